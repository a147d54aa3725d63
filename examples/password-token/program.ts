// A token that anyone who knows a password can mint. Its definition is the PDA for the password's hash, so the
// program keeps no state. Mint to a private holding: a public transaction shows its arguments to everyone.
import { token } from "nssa-chain/programs";
import { assert, bytes32, call, hash, instruction, program, text, u128 } from "nssa-chain/sdk";

export const passwordToken = program("password_token", {
  create: instruction(
    {
      summary: "Creates a token with no supply. The hash is `plainHash(password)`.",
      accounts: ["definition", "holding"],
      args: { name: text, password_hash: bytes32 },
    },
    ({ definition, holding }, { name, password_hash }) => {
      const accounts = { definition: definition.withSeed(password_hash), holding };
      call(token).NewFungibleDefinition(accounts, { name, total_supply: 0 });
    },
  ),

  mint: instruction(
    {
      summary: "Mints the password's token. The hash is public, so the password must be hard to guess.",
      accounts: ["definition", "holding"],
      args: { password: bytes32, amount: u128 },
    },
    ({ definition, holding }, { password, amount }) => {
      assert(definition.isOwnedBy(token), "no token has this password");
      call(token).Mint(
        { definition: definition.withSeed(hash(password)), holding },
        { amount_to_mint: amount },
      );
    },
  ),
});
