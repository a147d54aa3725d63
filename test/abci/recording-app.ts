import type { Application } from "../../src/app/consensus-interface.js";

export const APP_HASH = new Uint8Array(32).fill(7);

/** An app that accepts everything and notes each call, with `overrides` in place of its answers. */
export function recordingApp(overrides: Partial<Application> = {}) {
  const answers: Application = {
    info: () => ({ name: "test", version: "1", appVersion: 1n, height: 0n, appHash: new Uint8Array(0) }),
    initChain: () => ({ appHash: APP_HASH, validators: [] }),
    checkTx: () => ({ code: 0 }),
    prepareProposal: ({ txs }) => txs,
    processProposal: () => true,
    preverify: () => {},
    beginBlock: () => [],
    deliverTx: () => ({ code: 0 }),
    endBlock: () => ({ appHash: APP_HASH, events: [], validatorUpdates: [] }),
    commit: () => ({ retainHeight: 0n }),
    query: () => ({ code: 0, height: 0n }),
    listSnapshots: () => [],
    loadSnapshotChunk: () => new Uint8Array(0),
    offerSnapshot: () => "reject",
    applySnapshotChunk: () => ({ result: "abort", refetchChunks: [], rejectSenders: [], restored: false }),
    ...overrides,
  };
  const calls: [string, ...unknown[]][] = [];
  const recorded = Object.entries(answers).map(([name, answer]) => [
    name,
    (...args: unknown[]) => {
      calls.push([name, ...args]);
      return answer(...args);
    },
  ]);
  return {
    app: Object.fromEntries(recorded) as Application,
    calls,
    names: () => calls.map(([name]) => name),
  };
}
