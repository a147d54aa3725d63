// It runs only at genesis: the chain refuses any transaction that would change the faucet's account.
import { accountId, call, instruction, label, program, programId, u128 } from "../sdk/index.js";
import { vault as vaultProgram } from "./vault.js";

export const FAUCET_SEED: Uint8Array = label("/LEZ/v0.3/FaucetSeed/0000000000/");

export const faucet = program(
  "faucet",
  {
    Transfer: instruction(
      {
        summary: "Pays a user's vault from the faucet. Only genesis can run it.",
        accounts: ["faucet", "vault"],
        args: { vault_program_id: programId, recipient_id: accountId, amount: u128 },
      },
      ({ faucet, vault }, { vault_program_id, recipient_id, amount }) => {
        const sender = faucet.withSeed(FAUCET_SEED);
        call(vaultProgram, vault_program_id).Transfer({ sender, vault }, { recipient_id, amount });
      },
    ),
  },
  { summary: "Makes the payouts of genesis." },
);
