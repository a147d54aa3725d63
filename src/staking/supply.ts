import { readSupply } from "../ledger/supply.js";
import { invariant } from "../protocol/errors.js";
import type { StateReader, StateView } from "../state/view.js";
import { TOTALS, type Totals } from "./tables.js";

export type StakingTotals = Omit<Totals, "unassigned">;

const NO_TOTALS: Totals = { stake: 0n, unbonding: 0n, rewards: 0n, unassigned: 0n, minted: 0n, burned: 0n };

export function readTotals(state: StateReader): Totals {
  return TOTALS.get(state) ?? NO_TOTALS;
}

export function addToTotals(state: StateView, changes: Partial<Totals>): void {
  const moved = (Object.entries(changes) as [keyof Totals, bigint][]).filter(([, change]) => change !== 0n);
  if (moved.length === 0) return;
  const totals = { ...readTotals(state) };
  for (const [name, change] of moved) totals[name] += change;
  TOTALS.put(state, totals);
}

export function stakingTotals(state: StateReader): StakingTotals {
  const { unassigned, ...totals } = readTotals(state);
  return { ...totals, rewards: totals.rewards + unassigned };
}

export function totalSupply(state: StateReader): bigint {
  const { minted, burned } = readTotals(state);
  return readSupply(state).genesis + minted - burned;
}

/**
 * Stops the node unless every native token is accounted for. The holdings follow the records as they are
 * written, while `minted` and `burned` follow the rules, so a rule that leaks a token shows here.
 */
export function assertSupply(
  state: StateReader,
  ledger: { readonly genesis: bigint; readonly publicTotal: bigint; readonly privateTotal: bigint },
): void {
  const { stake, unbonding, rewards, minted, burned } = stakingTotals(state);
  const held = ledger.publicTotal + ledger.privateTotal + stake + unbonding + rewards;
  const issued = ledger.genesis + minted - burned;
  invariant(held === issued, `the chain holds ${held} native tokens, but has issued ${issued}`);
}
