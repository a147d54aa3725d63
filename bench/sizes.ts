export interface Sizes {
  /** Of the larger network. */
  readonly validators: number;
  readonly senders: number;
  readonly transfersPerSender: number;
  /** Blocks before this are not counted. */
  readonly warmUpMs: number;
  readonly loadMs: number;
  readonly overloadMs: number;
  readonly latencySamples: number;
  readonly privateTransfers: number;
  readonly fewAccounts: number;
  readonly manyAccounts: number;
  /** Each has a sender of its own. */
  readonly appTransfers: number;
  readonly appSwaps: number;
  readonly coldProofs: number;
  readonly warmProofs: number;
  readonly verifications: number;
  readonly outputs: number;
  readonly ownOutputs: number;
  readonly shortHistory: number;
  readonly longHistory: number;
  readonly searches: number;
  readonly restarts: number;
  readonly idleBlocks: number;
  readonly keptBlocks: number;
}

export const FULL: Sizes = {
  validators: 4,
  senders: 30_000,
  transfersPerSender: 5,
  warmUpMs: 10_000,
  loadMs: 14_000,
  overloadMs: 30_000,
  latencySamples: 60,
  privateTransfers: 100,
  fewAccounts: 100_000,
  manyAccounts: 1_000_000,
  appTransfers: 50_000,
  appSwaps: 15_000,
  coldProofs: 2,
  warmProofs: 2,
  verifications: 100,
  outputs: 100_000,
  ownOutputs: 100,
  shortHistory: 10_000,
  longHistory: 1_000_000,
  searches: 100,
  restarts: 3,
  idleBlocks: 40_000,
  keptBlocks: 2_000,
};

/** Enough to show that the benchmarks work. */
export const QUICK: Sizes = {
  validators: 2,
  senders: 20,
  transfersPerSender: 3,
  warmUpMs: 0,
  loadMs: 120_000,
  overloadMs: 120_000,
  latencySamples: 2,
  privateTransfers: 1,
  fewAccounts: 300,
  manyAccounts: 1_000,
  appTransfers: 50,
  appSwaps: 20,
  coldProofs: 1,
  warmProofs: 0,
  verifications: 3,
  outputs: 300,
  ownOutputs: 3,
  shortHistory: 100,
  longHistory: 1_000,
  searches: 2,
  restarts: 1,
  idleBlocks: 200,
  keptBlocks: 50,
};
