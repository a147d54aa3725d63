// A vault lets anyone pay an account that has not signed anything yet.
import { accountId, assert, call, instruction, label, program, sha256, u128 } from "../sdk/index.js";
import { authenticatedTransfer } from "./authenticated-transfer.js";

export const VAULT_SEED_PREFIX: Uint8Array = label("/LEZ/v0.3/VaultSeed/00000000000/");

export const vault = program(
  "vault",
  {
    Transfer: instruction(
      {
        summary: "Sends native tokens to a user's vault.",
        accounts: ["sender", "vault"],
        args: { recipient_id: accountId, amount: u128 },
      },
      ({ sender, vault }, { recipient_id, amount }) => {
        sender.mustSign();
        assert(sender.isOwnedBy(authenticatedTransfer), "sender must be an account for native tokens");
        const recipient = vault.withSeed(sha256(VAULT_SEED_PREFIX, recipient_id));
        call(authenticatedTransfer).Transfer({ sender, recipient }, { amount });
      },
    ),

    Claim: instruction(
      {
        summary: "Takes native tokens out of one's own vault.",
        accounts: ["owner", "vault"],
        args: { amount: u128 },
      },
      ({ owner, vault }, { amount }) => {
        owner.mustSign();
        assert(vault.isOwnedBy(authenticatedTransfer), "nothing has been sent to the vault");
        const sender = vault.withSeed(sha256(VAULT_SEED_PREFIX, owner.id));
        call(authenticatedTransfer).Transfer({ sender, recipient: owner }, { amount });
      },
    ),
  },
  { summary: "Holds native tokens until their recipient claims them." },
);
