// One node of a simulation, and the accidents that befall it.
import { expect } from "vitest";
import type { BlockInfo } from "../../src/app/index.js";
import type { AppState } from "../../src/genesis/index.js";
import { type ChainOptions, emptyNode, type MockChain, startChain } from "../support/chain.js";
import type { Seeded } from "../support/seeded.js";

export type Outcome = Awaited<ReturnType<MockChain["finalize"]>>;

export interface Decided {
  readonly info: BlockInfo;
  readonly txs: Uint8Array[];
  readonly outcome: Outcome;
}

export const ACCIDENTS = [
  "app dies inside the block",
  "app dies before Commit",
  "app dies after Commit",
  "consensus dies before Commit",
  "falls behind",
  "loses its data",
  "restores a snapshot",
] as const;
export type Accident = (typeof ACCIDENTS)[number];

function expectOutcome(found: Outcome, { outcome }: Decided) {
  for (const part of [
    "results",
    "beginEvents",
    "events",
    "validatorUpdates",
    "consensusParams",
    "appHash",
  ] as const)
    expect(found[part], part).toEqual(outcome[part]);
}

export class Replica {
  chain!: MockChain;

  constructor(
    readonly random: Seeded,
    readonly options: ChainOptions,
    readonly genesis: AppState,
    /** Every block so far, which the simulation adds to. */
    readonly history: readonly Decided[],
  ) {}

  async start() {
    this.chain = await startChain(this.options, this.genesis);
    return this;
  }

  get height() {
    return Number(this.chain.app.info().height);
  }

  /** As after CometBFT's handshake: the app says where it is, and gets the blocks from there on. */
  async catchUp(toHeight = this.history.length) {
    const { chain, height } = this;
    chain.blocks.splice(
      0,
      Infinity,
      ...this.history
        .slice(0, height)
        .map(({ info, txs, outcome }) => ({ info, txs, appHash: outcome.appHash })),
    );
    if (height > 0) expect(chain.app.info().appHash).toEqual(chain.blocks.at(-1)!.appHash);
    for (const block of this.history.slice(height, toHeight))
      expectOutcome(await chain.block(block.txs, block.info), block);
  }

  /** Takes the latest block. `peer` has it already, and serves snapshots. */
  async follow(accident: Accident | undefined, peer: MockChain) {
    const block = this.history.at(-1)!;
    if (accident === "falls behind") return;
    if (accident === "restores a snapshot") await this.#restore(peer);
    else if (accident === "loses its data") {
      await this.chain.close();
      await this.start();
    } else await this.catchUp(this.history.length - 1);

    const { app } = this.chain;
    if (accident === "app dies inside the block") {
      app.beginBlock(block.info);
      for (const tx of block.txs.slice(0, this.random.below(block.txs.length + 1))) await app.deliverTx(tx);
      await this.#restart(this.history.length - 1);
    }
    if (accident?.endsWith("before Commit")) {
      expectOutcome(await this.chain.finalize(block.txs, block.info), block);
      await this.chain.submit(...block.txs);
      if (accident === "app dies before Commit") await this.#restart(this.history.length - 1);
      else this.chain.mempool = [];
    }
    await this.catchUp();
    if (accident === "app dies after Commit") await this.#restart(this.history.length);
  }

  async #restart(height: number) {
    await this.chain.restart();
    expect(this.height).toBe(height);
    if (height === 0) await this.chain.initChain();
  }

  async #restore(peer: MockChain) {
    await this.chain.close();
    this.chain = await emptyNode(this.options, this.genesis);
    await peer.store.snapshots.idle();
    const snapshot = this.random.pick(peer.app.listSnapshots());
    const trusted = this.history[Number(snapshot.height) - 1]!.outcome.appHash;
    const load = (index: number) => peer.app.loadSnapshotChunk(snapshot.height, snapshot.format, index);
    const apply = async (index: number, chunk: Uint8Array) =>
      (await this.chain.app.applySnapshotChunk({ index, chunk, sender: "peer" })).result;

    expect(await this.chain.app.offerSnapshot(snapshot, trusted)).toBe("accept");
    if (this.random.chance(30)) expect(await apply(0, (await load(0)).subarray(1))).toBe("retry");
    if (this.random.chance(30)) {
      await this.chain.restart();
      expect(await apply(0, await load(0))).toBe("retry-snapshot");
      expect(await this.chain.app.offerSnapshot(snapshot, trusted)).toBe("accept");
    }
    for (let index = 0; index < snapshot.chunks; index++)
      expect(await apply(index, await load(index))).toBe("accept");
    expect(this.height).toBe(Number(snapshot.height));
  }
}
