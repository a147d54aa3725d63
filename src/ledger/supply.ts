// The ledger's running totals of native tokens. They are unbounded: the sum of u128 balances need not fit one.
import { concatBytes, fromLittleEndian, toLittleEndian } from "../protocol/bytes.js";
import { TABLE } from "../protocol/state-keys.js";
import type { StateReader, StateView } from "../state/view.js";
import { required } from "./chain.js";

export interface Supply {
  readonly genesis: bigint;
  readonly publicTotal: bigint;
  readonly privateTotal: bigint;
}

/** Room for 2^128 accounts that each hold the most. */
const TOTAL_BYTES = 32;
const SUPPLY_KEY = Uint8Array.of(TABLE.supply);

export function readSupply(state: StateReader): Supply {
  const bytes = required(state, SUPPLY_KEY);
  const total = (index: number): bigint =>
    fromLittleEndian(bytes.subarray(index * TOTAL_BYTES, (index + 1) * TOTAL_BYTES));
  return { genesis: total(0), publicTotal: total(1), privateTotal: total(2) };
}

export function writeSupply(state: StateView, { genesis, publicTotal, privateTotal }: Supply): void {
  const totals = [genesis, publicTotal, privateTotal].map((total) => toLittleEndian(total, TOTAL_BYTES));
  state.set(SUPPLY_KEY, concatBytes(...totals));
}
