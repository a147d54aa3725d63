// CometBFT's RPC, through cosmjs. Wire JSON and cosmjs's own types end here.

import type { Comet38Client, comet38, RpcClient } from "@cosmjs/tendermint-rpc";
import { equalBytes } from "../../protocol/bytes.js";
import { messageOf, NssaError } from "../../protocol/errors.js";
import { printable } from "../../protocol/text.js";
import { transactionHash } from "../../protocol/transaction-codec.js";
import { RpcError, type Transport, unlessRefused } from "./transport.js";
import type {
  BlockHeader,
  ChainEvent,
  ConsensusValidator,
  NodeStatus,
  Page,
  QueryReply,
  RawBlock,
  RawResult,
  RawTransaction,
} from "./types.js";

/** The most that CometBFT gives in one reply. */
export const PAGE_SIZE_MAX = 100;
export const HEADERS_PER_REPLY = 20;

const ABSENT_VOTE = 1;

export class Rpc {
  readonly #transport: Transport;
  #comet: Promise<Comet38Client> | undefined;

  constructor(transport: Transport) {
    this.#transport = transport;
  }

  status(): Promise<NodeStatus> {
    return this.#call(async (comet) => {
      const { nodeInfo, syncInfo } = await comet.status();
      return {
        chainId: nodeInfo.network,
        height: BigInt(syncInfo.latestBlockHeight),
        timeMs: BigInt(syncInfo.latestBlockTime.getTime()),
        blockHash: syncInfo.latestBlockHash,
        appHash: syncInfo.latestAppHash,
        earliestHeight: BigInt(syncInfo.earliestBlockHeight ?? 1),
        isCatchingUp: syncInfo.catchingUp,
        nodeId: Buffer.from(nodeInfo.id).toString("hex"),
        moniker: nodeInfo.moniker,
        version: nodeInfo.version,
      };
    });
  }

  /** Of the last block that has run. `status` may already name the next, whose results do not exist yet. */
  executedHeight(): Promise<bigint> {
    return this.#call(async (comet) => BigInt((await comet.abciInfo()).lastBlockHeight ?? 0));
  }

  query(path: string, data: Uint8Array, { height = 0n, prove = false } = {}): Promise<QueryReply> {
    return this.#call(async (comet) => {
      const reply = await comet.abciQuery({ path, data, height: Number(height), prove });
      const { code = 0, log = "", key, value, proof } = reply;
      return {
        code,
        log: String(log),
        key,
        value,
        height: BigInt(reply.height ?? 0),
        proofOps: proof?.ops ?? [],
      };
    });
  }

  /** The verdict of CheckTx. */
  broadcast(tx: Uint8Array): Promise<RawResult> {
    return this.#call(async (comet) => toResult(await comet.broadcastTxSync({ tx })));
  }

  transaction(hash: Uint8Array): Promise<RawTransaction | undefined> {
    return this.#call(async (comet) => {
      const found = toTransaction(await comet.tx({ hash }));
      if (equalBytes(transactionHash(found.bytes), hash)) return { ...found, hash };
      throw new Error("it is another transaction than the one asked for");
    }).catch((error: unknown) => {
      if (error instanceof RpcError && /^tx \(\w*\) not found/.test(error.reason)) return undefined;
      throw error;
    });
  }

  search(query: string, page: Page): Promise<{ total: number; transactions: RawTransaction[] }> {
    return this.#call(async (comet) => {
      const found = await comet.txSearch({
        query,
        page: page.number,
        per_page: page.size,
        order_by: page.order,
      });
      return { total: found.totalCount, transactions: found.txs.map(toTransaction) };
    });
  }

  /** Newest first, and at most `HEADERS_PER_REPLY`. */
  headers(from: bigint, to: bigint): Promise<BlockHeader[]> {
    return this.#call(async (comet) => {
      const { blockMetas } = await comet.blockchain(Number(from), Number(to));
      return blockMetas.map(({ header, blockId, numTxs }) => toHeader(header, blockId.hash, numTxs));
    });
  }

  block(height: bigint): Promise<RawBlock> {
    return this.#call(async (comet) => {
      const { block, blockId } = await comet.block(Number(height));
      const votes = block.lastCommit?.signatures ?? [];
      return {
        ...toHeader(block.header, blockId.hash, block.txs.length),
        txs: block.txs,
        lastSigners: votes.flatMap(
          (vote) => (vote.blockIdFlag !== ABSENT_VOTE && vote.validatorAddress) || [],
        ),
      };
    });
  }

  blockResults(height: bigint): Promise<{ results: RawResult[]; events: ChainEvent[] }> {
    return this.#call(async (comet) => {
      const { results, finalizeBlockEvents } = await comet.blockResults(Number(height));
      return { results: results.map(toResult), events: finalizeBlockEvents.map(toEvent) };
    });
  }

  /** cosmjs has no call for this. */
  heightOfBlock(hash: Uint8Array): Promise<bigint | undefined> {
    return this.#call(async () => {
      const params = { hash: Buffer.from(hash).toString("hex") };
      const reply = (await this.#transport.request("header_by_hash", params)) as {
        header?: { height: string };
      };
      return reply.header ? BigInt(reply.header.height) : undefined;
    });
  }

  /** Undefined if the node does not have that block. cosmjs has no call for this either. */
  timeOfBlock(height: bigint): Promise<bigint | undefined> {
    return this.#call(async () => {
      const reply = (await this.#transport.request("header", { height: String(height) })) as {
        header?: { time: string };
      };
      return reply.header ? BigInt(Date.parse(reply.header.time)) : undefined;
    }).catch(unlessRefused);
  }

  validators(height?: bigint): Promise<ConsensusValidator[]> {
    return this.#call(async (comet) => {
      const { validators } = await comet.validatorsAll(height === undefined ? undefined : Number(height));
      return validators.map(({ address, pubkey, votingPower }) => ({
        address,
        publicKey: pubkey?.data ?? new Uint8Array(),
        power: votingPower,
      }));
    });
  }

  mempoolSize(): Promise<number> {
    return this.#call(async (comet) => (await comet.numUnconfirmedTxs()).total);
  }

  async #call<T>(action: (comet: Comet38Client) => Promise<T>): Promise<T> {
    // Never `connectComet`: it takes 0.39 and 0.40 for 0.37, and then loses their results.
    this.#comet ??= import("@cosmjs/tendermint-rpc").then(({ Comet38Client }) =>
      Comet38Client.create(cosmjsAdapter(this.#transport)),
    );
    const comet = await this.#comet;
    try {
      return await action(comet);
    } catch (error) {
      if (error instanceof NssaError) throw error;
      throw new NssaError("bad-reply", `The node's reply is not CometBFT's: ${printable(messageOf(error))}`, {
        hint: "Check that the URL is the RPC port of a node on CometBFT 0.37 to 0.40.",
        cause: error,
      });
    }
  }
}

interface WireResult {
  readonly sync_info?: { readonly latest_app_hash?: string; readonly latest_block_hash?: string };
  readonly begin_block_events?: readonly unknown[] | null;
  readonly end_block_events?: readonly unknown[] | null;
}

/** Also evens out what cosmjs's 0.38 client cannot read, so that it serves every line. */
function cosmjsAdapter(transport: Transport): RpcClient {
  return {
    disconnect(): void {},
    async execute({ id, method, params }): ReturnType<RpcClient["execute"]> {
      let result = (await transport.request(method, params as Record<string, unknown>)) as WireResult;
      const { sync_info, begin_block_events, end_block_events } = result;
      if (sync_info && !(sync_info.latest_block_hash && sync_info.latest_app_hash)) throw notReady();
      if (end_block_events !== undefined) {
        const events = [...(begin_block_events ?? []), ...(end_block_events ?? [])];
        result = Object.assign({ finalize_block_events: events }, result);
      }
      return { jsonrpc: "2.0", id, result };
    },
  };
}

export function notReady(reason = "it has no block yet"): NssaError {
  return new NssaError("node-not-ready", `The node is not ready: ${reason}.`, {
    hint: "Wait a moment. A network makes its first block once over two thirds of its validators are running.",
  });
}

function toHeader(header: comet38.Header, hash: Uint8Array, transactionCount: number): BlockHeader {
  return {
    chainId: header.chainId,
    height: BigInt(header.height),
    timeMs: BigInt(header.time.getTime()),
    hash,
    parentHash: header.lastBlockId?.hash,
    appHash: header.appHash,
    proposer: header.proposerAddress,
    transactionCount,
  };
}

function toEvent({ type, attributes }: comet38.Event): ChainEvent {
  return {
    type,
    attributes: attributes.map(({ key, value }) => ({ key: String(key), value: String(value) })),
  };
}

function toResult({ code, log = "", gasUsed, events }: comet38.TxData): RawResult {
  return { code, log: String(log), gasUsed, events: events.map(toEvent) };
}

function toTransaction({ hash, tx, height, index, result }: comet38.TxResponse): RawTransaction {
  return { hash, bytes: tx, height: BigInt(height), index, result: toResult(result) };
}
