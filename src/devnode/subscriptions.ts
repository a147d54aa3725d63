// The RPC over a WebSocket: every method of HTTP, and subscriptions to blocks and transactions.
import type WebSocket from "ws";
import { at } from "../protocol/errors.js";
import type { DevBlock } from "./block.js";
import type { DevChain } from "./chain.js";
import type { RpcContext } from "./context.js";
import { type Attributes, attributesOf, type Condition, matches, parseEventQuery } from "./event-query.js";
import { RpcFailure } from "./failure.js";
import { answerJson, type RequestId } from "./json-rpc.js";
import { METHODS, type Method } from "./methods.js";
import { txAttributes, wholeBlock } from "./search.js";
import * as wire from "./wire.js";

// CometBFT's defaults.
export const SOCKETS_MAX = 100;
export const SUBSCRIPTIONS_MAX = 5;
/** A subscriber that leaves this much unread is cut off. */
export const BACKLOG_BYTES_MAX = 64 * 1024 * 1024;

interface Published {
  readonly type: string;
  readonly value: object;
  readonly attributes: Attributes;
}

export function serveSocket(context: RpcContext, socket: WebSocket): void {
  const subscriptions = new Map<string, { id: RequestId; conditions: Condition[] }>();
  const send = (message: object): void => {
    if (socket.bufferedAmount > BACKLOG_BYTES_MAX) socket.terminate();
    else if (socket.readyState === socket.OPEN) socket.send(JSON.stringify(message));
  };

  const ownMethod = (name: string, id: RequestId): Method | undefined => {
    const withQuery = (action: (query: string) => void): Method => ({
      params: ["query"],
      answer(_, params): object {
        action(params.text("query"));
        return {};
      },
    });
    if (name === "unsubscribe_all") return { ...withQuery(() => subscriptions.clear()), params: [] };
    if (name === "unsubscribe") {
      return withQuery((query) => {
        if (!subscriptions.delete(query)) throw new RpcFailure("subscription not found");
      });
    }
    if (name !== "subscribe") return METHODS.get(name);
    return withQuery((query) => {
      if (subscriptions.has(query)) throw new RpcFailure("already subscribed");
      if (subscriptions.size >= SUBSCRIPTIONS_MAX) {
        throw new RpcFailure(`max_subscriptions_per_client ${SUBSCRIPTIONS_MAX} reached`);
      }
      subscriptions.set(query, { id, conditions: parseEventQuery(query) });
    });
  };

  const publish = (block: DevBlock): void => {
    if (subscriptions.size === 0) return;
    for (const { type, value, attributes } of eventsOf(context.chain, block)) {
      for (const [query, { id, conditions }] of subscriptions) {
        if (!matches(conditions, attributes)) continue;
        const data = { type: `tendermint/event/${type}`, value };
        send({ jsonrpc: "2.0", id, result: { query, data, events: Object.fromEntries(attributes) } });
      }
    }
  };

  // One request at a time, so that replies keep their order.
  let turn = Promise.resolve();
  socket.on("message", (data) => {
    turn = turn.then(async () => {
      for (const reply of await answerJson(context, ownMethod, data.toString())) send(reply);
    });
  });
  socket.on("error", () => socket.terminate());
  socket.on("close", () => context.chain.events.off("block", publish));
  context.chain.events.on("block", publish);
}

function eventsOf(chain: DevChain, block: DevBlock): Published[] {
  const result_finalize_block = {
    events: block.events.map(wire.eventJson),
    tx_results: block.results.map(wire.resultJson),
    validator_updates: block.validatorUpdates.map(wire.validatorUpdateJson),
    app_hash: wire.toBase64(block.appHash),
  };
  const transactions = block.results.map((result, index): Published => {
    const tx = wire.toBase64(at(block.txs, index));
    return {
      type: "Tx",
      value: { TxResult: { height: String(block.height), index, tx, result: wire.resultJson(result) } },
      attributes: attributesOf(result.events ?? [], { "tm.event": "Tx", ...txAttributes({ block, index }) }),
    };
  });
  return [
    {
      type: "NewBlock",
      value: { ...wholeBlock(chain, block), result_finalize_block },
      attributes: attributesOf(block.events, { "tm.event": "NewBlock" }),
    },
    {
      type: "NewBlockHeader",
      value: { header: wire.headerJson(block, chain.genesis.chainId) },
      attributes: attributesOf([], { "tm.event": "NewBlockHeader" }),
    },
    ...transactions,
  ];
}
