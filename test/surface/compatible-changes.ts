import type { CompatibleChange } from "./compare.js";

/**
 * The only way for a released line to go. Each reason says why every program that was written against
 * `was` still works with `now`, as when an argument's type widens.
 */
export const COMPATIBLE_CHANGES: readonly CompatibleChange[] = [
  {
    was: 'SENT_STATUSES: readonly ["pending", "committed", "failed", "refused"]',
    now: 'SENT_STATUSES: readonly ["pending", "committed", "failed", "refused", "abandoned", "unknown"]',
    reason:
      "Only a new command makes an entry `abandoned`, and `unknown` corrects `refused` for one that may have run.",
  },
  ...widened("Wallet.account.$2?: ReadOptions & ViewOptions", ["Wallet.account.$2?: ReadOptions"]),
  ...widened("Wallet.balances.$1?: ReadOptions & ViewOptions", ["Wallet.balances.$1?: ReadOptions"]),
  ...widened("Wallet.draft.$2?: DraftOptions", [
    "Wallet.draft.$2?: WalletFeeOptions",
    "WalletFeeOptions needs nothing",
    "WalletFeeOptions.fee?: bigint | undefined",
    "WalletFeeOptions.feePayer?: string | undefined",
  ]),
  ...widened("Wallet.restore.$2?: RestoreOptions", [
    "Wallet.restore.$2? needs nothing",
    "Wallet.restore.$2?.gap?: number | undefined",
    "Wallet.restore.$2?: {…}",
  ]),
  ...widened("Wallet.sync.$1?: SyncOptions", [
    "Wallet.sync.$1? needs nothing",
    "Wallet.sync.$1?.afresh?: boolean | undefined (writable)",
    "Wallet.sync.$1?: {…}",
  ]),
  {
    was: "nssa-chain operations.register.$1: Registration",
    now: 'nssa-chain operations.register.$1: HeldKey & Omit<Registration, "consensusSeed">',
    reason: "It takes every Registration still, and a key's proof in place of its secret.",
  },
];

function widened(now: string, lines: string[]): CompatibleChange[] {
  return lines.map((was) => ({
    was,
    now,
    reason: "These options have gained optional members, and lost none.",
  }));
}
