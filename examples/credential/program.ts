// A credential that expires. It never reads the time: it limits when its transaction is valid, so a private
// holder's proof does not go stale with each block.
import { accountId, assert, instruction, layout, program, u32, u64, validTime } from "nssa-chain/sdk";

export const Credential = layout("Credential", { issuer: accountId, level: u32, expires_ms: u64 });

export const credentials = program("credentials", {
  issue: instruction(
    {
      summary: "Puts a credential in a new account, which may be someone else's private one.",
      accounts: ["issuer", "credential"],
      args: { level: u32, expires_ms: u64 },
    },
    ({ issuer, credential }, { level, expires_ms }) => {
      issuer.mustSign();
      credential.mustBeBlank();
      credential.claim();
      credential.write(Credential, { issuer: issuer.id, level, expires_ms });
    },
  ),

  present: instruction(
    {
      summary: "Succeeds only with a good credential. Another program chains this call to require one.",
      accounts: ["credential"],
      args: { issuer: accountId, least_level: u32, before_ms: u64 },
    },
    ({ credential }, { issuer, least_level, before_ms }) => {
      credential.mustSign();
      const held = credential.read(Credential);
      assert(held.issuer.eq(issuer), "the credential is from another issuer");
      assert(held.level.gte(least_level), "the credential's level is too low");
      // The window is public, and the exact expiry could tell holders apart, so the holder picks an earlier end.
      assert(before_ms.lte(held.expires_ms), "the credential expires before then");
      validTime({ before: before_ms });
    },
  ),
});
