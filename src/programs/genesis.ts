// The accounts that the built-ins need and that no instruction creates.
import { type Account, type AccountData, NO_DATA } from "../protocol/account.js";
import type { AccountId } from "../protocol/ids.js";
import type { Program } from "../vm/program.js";
import { faucetAddress, pinataAddress, pinataTokenAddresses } from "./addresses.js";
import { authenticatedTransfer } from "./authenticated-transfer.js";
import { CLOCK_ACCOUNTS, Clock, clock } from "./clock.js";
import { Challenge, pinata, pinataToken } from "./pinata.js";
import { token } from "./token.js";
import { FungibleDefinition, FungibleHolding } from "./token-data.js";

export interface GenesisAccount {
  readonly id: AccountId;
  readonly account: Account;
}

/** The native piñata's balance, and the supply of the other's prize token. */
export const PINATA_BALANCE = 1_500_000n;

function owned(id: AccountId, owner: Program, data: AccountData, balance = 0n): GenesisAccount {
  return { id, account: { owner: owner.id, balance, data, nonce: 0n } };
}

export function clockGenesis(timeMs: bigint): GenesisAccount[] {
  return CLOCK_ACCOUNTS.map((id) => owned(id, clock, Clock.encode({ block_id: 0n, timestamp: timeMs })));
}

export function faucetGenesis(balance: bigint): GenesisAccount[] {
  return [owned(faucetAddress(), authenticatedTransfer, NO_DATA, balance)];
}

export function pinataGenesis({ difficulty }: { readonly difficulty: number | bigint }): GenesisAccount[] {
  const puzzle = Challenge.encode({ difficulty, seed: new Uint8Array(32).fill(3) });
  const { challenge, prizes, definition } = pinataTokenAddresses();
  const prizeToken = { name: "Piñata Token", total_supply: PINATA_BALANCE, metadata_id: null };
  return [
    owned(pinataAddress(), pinata, puzzle, PINATA_BALANCE),
    owned(challenge, pinataToken, puzzle),
    owned(definition, token, FungibleDefinition.encode(prizeToken)),
    owned(prizes, token, FungibleHolding.encode({ definition_id: definition, balance: PINATA_BALANCE })),
  ];
}
