// An associated token account is an ordinary holding at an address that follows from its owner and token.
import {
  type Account,
  call,
  type Id,
  instruction,
  program,
  type Seed,
  type SeededAccount,
  sha256,
  u128,
  when,
} from "../sdk/index.js";
import { token } from "./token.js";
import { Holding } from "./token-data.js";

const ataSeed = (owner: Account, definition: Id): Seed => sha256(owner.id, definition);

function unlock(owner: Account, ata: Account): SeededAccount {
  owner.mustSign();
  return ata.withSeed(ataSeed(owner, ata.read(Holding, token).definition_id));
}

export const ata = program(
  "ata",
  {
    Create: instruction(
      {
        summary: "Opens an owner's associated account for a token, unless it is open. Nobody need sign.",
        accounts: ["owner", "definition", "ata"],
      },
      ({ owner, definition, ata }) => {
        const seed = ataSeed(owner, definition.id);
        ata.mustBePda(seed);
        when(ata.isBlank, () => call(token).InitializeAccount({ definition, holding: ata.withSeed(seed) }));
      },
    ),

    Transfer: instruction(
      {
        summary: "Sends tokens from an associated account.",
        accounts: ["owner", "ata", "recipient"],
        args: { amount: u128 },
      },
      ({ owner, ata, recipient }, { amount }) =>
        call(token).Transfer({ sender: unlock(owner, ata), recipient }, { amount_to_transfer: amount }),
    ),

    Burn: instruction(
      {
        summary: "Destroys tokens in an associated account.",
        accounts: ["owner", "ata", "definition"],
        args: { amount: u128 },
      },
      ({ owner, ata, definition }, { amount }) =>
        call(token).Burn({ definition, holding: unlock(owner, ata) }, { amount_to_burn: amount }),
    ),
  },
  { summary: "Token holdings at addresses that follow from their owner and token." },
);
