import { type LoadOptions, runLoad, successesIn } from "../../src/localnet/load/generator.js";
import { at, invariant } from "../../src/protocol/errors.js";
import { levelNodes } from "./network.js";

export interface Throughput {
  readonly perSecond: number;
  /** Committed and successful, in the blocks that count. */
  readonly successes: number;
  readonly offeredPerSecond: number;
  /** In all, the blocks after the load too. */
  readonly committed: number;
  /** Accepted by a node, and never committed. */
  readonly lost: number;
  readonly turnedAway: number;
  readonly longestGapMs: number;
  readonly uncommittedMax: number | undefined;
  readonly blocks: readonly { readonly seenMs: number; readonly txs: number }[];
}

/** From one commit to a later one, so that no part of a block is counted or lost. */
export async function throughput(options: LoadOptions, warmUpMs: number): Promise<Throughput> {
  await levelNodes(options.urls);
  const { blocks, offered, turnedAway, refused, latenciesMs, uncommitted, sendingMs } =
    await runLoad(options);
  invariant(Object.keys(refused).length === 0, `no valid transaction is refused: ${JSON.stringify(refused)}`);
  const fromMs = blocks.findLast(({ seenMs }) => seenMs <= warmUpMs)?.seenMs ?? 0;
  const counted = blocks.filter(
    ({ seenMs }) => seenMs > fromMs && seenMs <= (options.durationMs ?? Infinity),
  );
  const last = counted.findLast(({ places }) => places.length > 0);
  invariant(last, "the network commits blocks under load");
  const successes = await successesIn(at(options.urls, 0), counted);
  const times = [0, ...blocks.map(({ seenMs }) => seenMs)];
  return {
    perSecond: (1000 * successes) / (last.seenMs - fromMs),
    successes,
    offeredPerSecond: (1000 * offered) / sendingMs,
    committed: latenciesMs.length,
    lost: uncommitted,
    turnedAway,
    longestGapMs: Math.max(...blocks.map(({ seenMs }, index) => seenMs - at(times, index))),
    uncommittedMax: options.uncommittedMax,
    blocks: blocks.map(({ seenMs, places }) => ({ seenMs: Math.round(seenMs), txs: places.length })),
  };
}
