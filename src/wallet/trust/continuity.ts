// Whether a node is where the wallet left its chain: not behind it, and not in another history.

import { isBelievableTime } from "../../client/drafting/expiry.js";
import type { ChainHead, Client } from "../../client/index.js";
import { NssaError } from "../../protocol/errors.js";
import { pacer } from "../../system/pause.js";
import type { WalletContext } from "../context.js";
import type { ChainData, SentTransaction } from "../storage/chain-data.js";

/** How long a node that is a little behind is given to catch up. */
const CATCH_UP_MS = 15_000;
const POLL_MS = 150;
/** A chain makes a block every second or so, even with nothing to put in it. */
export const STALE_BLOCK_MS = 30_000;
/** A node stores a block before it runs it. */
const UNRUN_BLOCKS_MAX = 10n;

/** `unchecked`: the node lacks the block that would tell. */
export type Past = "same" | "reset" | "unchecked";

export function see(data: ChainData, { height, timeMs }: ChainHead): void {
  // A time far ahead would make every honest node look behind.
  if (height > data.seen.height && isBelievableTime(timeMs)) data.seen = { height, timeMs };
}

/** Block times only rise, so a lower block with a later time belongs to another history. */
function isBehind(head: ChainHead, seen: ChainData["seen"]): boolean {
  return head.height < seen.height && head.timeMs <= seen.timeMs;
}

/** Waits until the node has the block that the wallet saw last, unless it never will. */
export async function compareWithSeen(
  context: WalletContext,
  seen: ChainData["seen"],
  first: ChainHead,
): Promise<Past> {
  let head = first;
  if (isBehind(head, seen)) {
    await waitFor(
      context,
      `is at block ${head.height}, and the wallet has seen block ${seen.height}`,
      async () => {
        head = await context.client.head();
        return !isBehind(head, seen);
      },
    );
  }
  return pastOf(context.client, seen, head);
}

/** Two runs from one genesis make no later block in the same millisecond. */
export async function pastOf(client: Client, seen: ChainData["seen"], head: ChainHead): Promise<Past> {
  if (seen.height === 0n) return "same";
  if (isBehind(head, seen)) return "unchecked";
  if (head.height < seen.height) return "reset";
  const timeMs = head.height === seen.height ? head.timeMs : await client.rpc.timeOfBlock(seen.height);
  if (timeMs === undefined) return "unchecked";
  return timeMs === seen.timeMs ? "same" : "reset";
}

export async function waitFor(
  { client, waitMs }: WalletContext,
  problem: string,
  isReady: () => Promise<boolean>,
): Promise<void> {
  const hasTime = pacer({ timeoutMs: Math.min(CATCH_UP_MS, waitMs), maxMs: POLL_MS });
  while (!(await isReady())) {
    if (await hasTime()) continue;
    throw new NssaError("node-behind", `The node at ${client.url} ${problem}.`, {
      hint: "Wait, or pass --url for another node. If the chain was reset, run `nssa wallet account sync-private --afresh`.",
    });
  }
}

/** A sentence, if the node's latest block is old. A node that is cut off does not know that it is behind. */
export function staleness(
  client: Client,
  { height, timeMs }: Pick<ChainHead, "height" | "timeMs">,
): string | undefined {
  const ageMs = Date.now() - Number(timeMs);
  if (ageMs <= STALE_BLOCK_MS) return undefined;
  return `The node at ${client.url} may be behind: its latest block, ${height}, is ${Math.round(ageMs / 1000)} s old.`;
}

export async function assertCurrent(client: Client, head: ChainHead): Promise<void> {
  const { height } = await client.status();
  const unrun = height - (await client.head()).height;
  const problem =
    staleness(client, head) ??
    (unrun > UNRUN_BLOCKS_MAX &&
      `The node at ${client.url} is behind: it has yet to run ${unrun} of its blocks.`);
  if (!problem) return;
  throw new NssaError("node-behind", problem, {
    hint: "Wait, or pass --url for another node. If the chain has stopped, or this machine's clock is wrong, add --allow-behind.",
  });
}

/**
 * What a retry must still find on a chain of the same name, since the change may be a lie. Anyone who has the bytes of
 * an open one can send them here, though the wallet never does.
 */
export function carriedOver(sent: readonly SentTransaction[]): SentTransaction[] {
  return sent.flatMap((entry): SentTransaction[] => {
    const moved = { ...entry, height: undefined, waiter: undefined };
    if (entry.bytes) {
      const status = entry.status === "abandoned" ? entry.status : "refused";
      return [{ ...moved, status, problem: "It was sent to another chain of the same name." }];
    }
    if (entry.isReported || (entry.status !== "committed" && entry.status !== "unknown")) return [];
    const problem =
      "It may have run on another chain of the same name: check the balance before sending again.";
    return [{ ...moved, status: "unknown", problem }];
  });
}
