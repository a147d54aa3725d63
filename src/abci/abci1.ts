import { type Adapter, type AdapterContext, commonCalls, ProtocolError, whenReady } from "./adapter.js";
import type { BlockCycle } from "./block-cycle.js";
import { fromBlock, toBlockUpdates, toTxResult } from "./convert.js";
import { fromBytes, toInt64 } from "./wire.js";

/** ABCI 1.0, of CometBFT 0.37: a call for each step of a block, and the app hash in the reply to Commit. */
export function abci1(context: AdapterContext, cycle: BlockCycle): Adapter {
  return {
    ...commonCalls(context),

    beginBlock: async (request) => {
      if (!request.header) throw new ProtocolError("BeginBlock came with no header.");
      return {
        events: await cycle.begin(fromBlock(request.header, request, (vote) => vote.signedLastBlock)),
      };
    },

    deliverTx: ({ tx }) => whenReady(cycle.deliver(fromBytes(tx)), toTxResult),

    endBlock: async () => {
      const result = await cycle.end();
      return { ...toBlockUpdates(result), events: result.events };
    },

    commit: async () => {
      const { appHash, retainHeight } = await cycle.commit();
      return { appHash, retainHeight: toInt64(retainHeight) };
    },
  };
}
