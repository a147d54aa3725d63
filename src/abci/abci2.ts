import type { TxResult } from "../app/consensus-interface.js";
import { invariant } from "../protocol/errors.js";
import { type Adapter, type AdapterContext, commonCalls, fits, verdict } from "./adapter.js";
import type { BlockCycle } from "./block-cycle.js";
import { fromBlock, toBlockUpdates, toTxResult } from "./convert.js";
import { fromBytes, toInt64, type VoteInfo } from "./wire.js";

const VOTED_FOR_BLOCK = 2;
const VOTED_FOR_NIL = 3;

/** ABCI 2.0, of CometBFT 0.38 and later: FinalizeBlock runs a whole block and gives the app hash. */
export function abci2(context: AdapterContext, cycle: BlockCycle): Adapter {
  return {
    ...commonCalls(context),

    extendVote: () => ({}),
    verifyVoteExtension: ({ voteExtension }) => verdict(voteExtension.length === 0),

    finalizeBlock: async (request) => {
      const txs = request.txs.map(fromBytes);
      await context.app.preverify(txs);
      const block = fromBlock(request, request, hasSigned);
      const opening = await cycle.begin(block);
      const results: TxResult[] = [];
      for (const tx of txs) {
        const result = cycle.deliver(tx);
        results.push(result instanceof Promise ? await result : result);
      }
      const ended = await cycle.end();
      const rest = {
        ...toBlockUpdates(ended),
        events: [...opening, ...ended.events],
        appHash: ended.appHash,
      };
      return replyThatFits(context, block.height, rest, results);
    },

    commit: async () => ({ retainHeight: toInt64((await cycle.commit()).retainHeight) }),
  };
}

function hasSigned({ blockIdFlag }: VoteInfo): boolean {
  return blockIdFlag === VOTED_FOR_BLOCK || blockIdFlag === VOTED_FOR_NIL;
}

/** What consensus does not hash, in the order that a reply gives it up. */
const OPTIONAL_PARTS: readonly Partial<TxResult>[] = [
  {},
  { events: [] },
  { events: [], log: "", codespace: "" },
];

/** A reply over the transport's limit would stop CometBFT at this block on every restart. */
function replyThatFits(
  context: AdapterContext,
  height: bigint,
  rest: object,
  results: readonly TxResult[],
): object {
  for (const [step, without] of OPTIONAL_PARTS.entries()) {
    const reply = {
      ...rest,
      txResults: results.map((result) => toTxResult(step ? { ...result, ...without } : result)),
    };
    if (!fits("ResponseFinalizeBlock", reply, context)) continue;
    if (step > 0)
      context.logger?.warn(
        { height: String(height), omitted: Object.keys(without) },
        "the block's results are too large for gRPC in full; the socket transport has no such limit",
      );
    return reply;
  }
  invariant(false, `the results of block ${height} are too large for gRPC; use the socket transport`);
}
