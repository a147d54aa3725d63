// Which old blocks CometBFT may delete.
import type { BlockTime } from "../../ledger/chain.js";
import { list, struct, u64 } from "../../protocol/codec.js";
import { evidenceWindow, type Parameters } from "../../protocol/parameters.js";
import { TABLE } from "../../protocol/state-keys.js";
import type { StateReader, StateView } from "../../state/view.js";

const MILESTONES_PER_WINDOW = 16;
const MILESTONES_KEY = Uint8Array.of(TABLE.milestones);
const milestonesCodec = list(
  struct<BlockTime>({ height: u64, timeMs: u64 }),
  MILESTONES_PER_WINDOW + 2,
  "milestones",
);

function readMilestones(state: StateReader): readonly BlockTime[] {
  const bytes = state.get(MILESTONES_KEY);
  return bytes ? milestonesCodec.decode(bytes) : [];
}

/** Keeps the times of a few blocks across the evidence window, since evidence ages by time as well as height. */
export function recordMilestone(
  state: StateView,
  parameters: Parameters,
  { height, timeMs }: BlockTime,
): void {
  const milestones = readMilestones(state);
  const last = milestones.at(-1);
  if (last && timeMs - last.timeMs <= evidenceWindow(parameters).ms / BigInt(MILESTONES_PER_WINDOW)) return;
  const kept = [...milestones.slice(-(MILESTONES_PER_WINDOW + 1)), { height, timeMs }];
  state.set(MILESTONES_KEY, milestonesCodec.encode(kept));
}

/** The lowest height to keep: never above a snapshot on offer, or a block that evidence may still name. */
export function retainHeight(
  state: StateReader,
  parameters: Parameters,
  block: BlockTime,
  {
    keepBlocks,
    oldestSnapshot,
  }: { readonly keepBlocks: bigint; readonly oldestSnapshot: bigint | undefined },
): bigint {
  if (keepBlocks === 0n) return 0n;
  const evidence = evidenceWindow(parameters);
  const expired = readMilestones(state).findLast(({ timeMs }) => block.timeMs - timeMs > evidence.ms);
  const lowest = [
    block.height - keepBlocks + 1n,
    block.height - evidence.blocks,
    oldestSnapshot ?? block.height,
  ].reduce((least, height) => (height < least ? height : least), expired?.height ?? 0n);
  return lowest > 0n ? lowest : 0n;
}
