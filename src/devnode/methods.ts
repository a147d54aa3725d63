// The methods of CometBFT's RPC that the dev node answers, but for subscriptions.

import { on } from "node:events";
import type { CheckResult, ValidatorUpdate } from "../app/consensus-interface.js";
import { equalBytes, toHex } from "../protocol/bytes.js";
import { consensusAddress } from "../protocol/consensus-key.js";
import { at } from "../protocol/errors.js";
import { REFUSAL_CODES } from "../protocol/refusal.js";
import { transactionHash } from "../protocol/transaction-codec.js";
import type { DevBlock } from "./block.js";
import type { DevChain } from "./chain.js";
import type { RpcContext } from "./context.js";
import { RpcFailure } from "./failure.js";
import type { Params } from "./params.js";
import { pageOf, pageSize, searchBlocks, searchTransactions, wholeBlock } from "./search.js";
import * as wire from "./wire.js";

// CometBFT's own figures.
const HEADERS_MAX = 20n;
const COMMIT_TIMEOUT_MS = 10_000;

const MAKING_KEYS =
  "The dev node is still making this machine's proving keys, which takes a few minutes, once. It says when they are ready.";

export interface Method {
  /** In the order that a JSON array gives them. */
  readonly params: readonly string[];
  answer(context: RpcContext, params: Params): object | Promise<object>;
}

const method = (params: string, answer: Method["answer"]): Method => ({
  params: params.match(/\w+/g) ?? [],
  answer,
});

export const METHODS: ReadonlyMap<string, Method> = new Map(
  Object.entries({
    health: method("", () => ({})),
    status: method("", status),
    net_info: method("", () => ({ listening: false, listeners: [], n_peers: "0", peers: [] })),
    genesis: method("", (context) => ({ genesis: context.genesisDocument() })),
    genesis_chunked: method("chunk", genesisChunk),
    consensus_params: method("height", ({ chain }, params) => ({
      block_height: String(heightIn(params, chain, chain.latest.height + 1n)),
      consensus_params: wire.consensusParamsJson(
        chain.consensusParams(heightIn(params, chain, chain.latest.height + 1n)),
      ),
    })),
    validators: method("height page per_page", validators),

    abci_info: method("", abciInfo),
    abci_query: method("path data height prove", abciQuery),

    block: method("height", ({ chain }, params) => wholeBlock(chain, blockIn(params, chain))),
    block_by_hash: method("hash", ({ chain }, params) => {
      const block = chain.blocks.byHash(params.bytes("hash", "base64"));
      return block ? wholeBlock(chain, block) : { block_id: wire.blockIdJson(undefined), block: null };
    }),
    header: method("height", ({ chain }, params) => ({ header: header(chain, blockIn(params, chain)) })),
    header_by_hash: method("hash", ({ chain }, params) => {
      const block = chain.blocks.byHash(params.bytes("hash", "hex"));
      return { header: block ? header(chain, block) : null };
    }),
    commit: method("height", ({ chain }, params) => {
      const block = blockIn(params, chain);
      const signed_header = { header: header(chain, block), commit: wire.commitJson(block) };
      return { signed_header, canonical: block.height < chain.latest.height };
    }),
    block_results: method("height", ({ chain }, params) => wire.blockResultsJson(blockIn(params, chain))),
    blockchain: method("minHeight maxHeight", blockchain),
    block_search: method("query page per_page order_by", searchBlocks),

    tx: method("hash prove", ({ chain }, params) => {
      const hash = params.bytes("hash", "base64");
      const place = chain.blocks.transaction(hash);
      if (!place) throw new RpcFailure(`tx (${wire.upperHex(hash.subarray(0, 64))}) not found`);
      return wire.transactionJson(place, params.flag("prove"));
    }),
    tx_search: method("query prove page per_page order_by", searchTransactions),
    unconfirmed_txs: method("limit", ({ chain }, params) => {
      const txs = chain.pending.slice(0, pageSize(params.integer("limit")));
      return { ...mempoolTotals(chain), n_txs: String(txs.length), txs: txs.map(wire.toBase64) };
    }),
    num_unconfirmed_txs: method("", ({ chain }) => ({ ...mempoolTotals(chain), txs: null })),

    broadcast_tx_sync: method("tx", async ({ chain }, params) => {
      const tx = params.bytes("tx", "base64");
      return receipt(tx, await chain.submit(tx));
    }),
    broadcast_tx_async: method("tx", async ({ chain }, params) => {
      const tx = params.bytes("tx", "base64");
      await chain.submit(tx);
      return receipt(tx, { code: 0 });
    }),
    broadcast_tx_commit: method("tx", broadcastAndWait),
  }),
);

function header(chain: DevChain, block: DevBlock): object {
  return wire.headerJson(block, chain.genesis.chainId);
}

function heightIn(params: Params, chain: DevChain, latest: bigint): bigint {
  const height = params.integer("height") ?? latest;
  const lowest = chain.genesis.initialHeight;
  if (height <= 0n) throw new RpcFailure(`height must be greater than 0, but got ${height}`);
  if (height < lowest) throw new RpcFailure(`height ${height} is not available, lowest height is ${lowest}`);
  if (height <= latest) return height;
  throw new RpcFailure(
    `height ${height} must be less than or equal to the current blockchain height ${latest}`,
  );
}

function blockIn(params: Params, chain: DevChain): DevBlock {
  return chain.blocks.at(heightIn(params, chain, chain.latest.height));
}

function status({ chain, url }: RpcContext): object {
  const { latest, genesis } = chain;
  const first = chain.blocks.at(genesis.initialHeight);
  const describe = (which: string, block: DevBlock): object => ({
    [`${which}_block_hash`]: wire.upperHex(block.hash),
    [`${which}_app_hash`]: wire.upperHex(block.previousAppHash),
    [`${which}_block_height`]: String(block.height),
    [`${which}_block_time`]: wire.timeJson(block.timeMs),
  });
  const address = url.replace(/^http/, "tcp");
  return {
    node_info: {
      protocol_version: {
        p2p: "8",
        block: wire.BLOCK_PROTOCOL,
        app: String(chain.consensusParams(chain.latest.height + 1n).version?.app),
      },
      id: toHex(consensusAddress(at(first.validators, 0).publicKey)),
      listen_addr: address,
      network: genesis.chainId,
      // cosmjs picks its decoders by the start of this.
      version: "0.38.0+devnode",
      channels: "",
      moniker: "devnode",
      other: { tx_index: "on", rpc_address: address },
    },
    sync_info: { ...describe("latest", latest), ...describe("earliest", first), catching_up: false },
    validator_info: wire.validatorJson(at(latest.validators, 0)),
  };
}

async function abciInfo({ chain }: RpcContext): Promise<object> {
  const { name, version, appVersion, height, appHash } = await chain.info();
  const last = { last_block_height: String(height), last_block_app_hash: wire.toBase64(appHash) };
  return { response: { data: name, version, app_version: String(appVersion), ...last } };
}

async function abciQuery({ chain, isMakingKeys }: RpcContext, params: Params): Promise<object> {
  const [path, data] = [params.text("path"), params.bytes("data", "hex")];
  const result = await chain.query({
    path,
    data,
    height: params.integer("height") ?? 0n,
    prove: params.flag("prove"),
  });
  const isTooEarly = result.code === REFUSAL_CODES["privacy-disabled"] && isMakingKeys();
  return { response: wire.queryJson(isTooEarly ? { ...result, log: MAKING_KEYS } : result) };
}

function genesisChunk(context: RpcContext, params: Params): object {
  const chunk = params.integer("chunk") ?? 0n;
  if (chunk !== 0n) throw new RpcFailure(`there are 1 chunks, ${chunk} is invalid`);
  return {
    chunk: "0",
    total: "1",
    data: Buffer.from(JSON.stringify(context.genesisDocument())).toString("base64"),
  };
}

function validators({ chain }: RpcContext, params: Params): object {
  const height = heightIn(params, chain, chain.latest.height + 1n);
  const all: readonly ValidatorUpdate[] = chain.blocks.get(height)?.validators ?? chain.latest.nextValidators;
  const page = pageOf(all, params);
  return {
    block_height: String(height),
    validators: page.map((validator) => ({ ...wire.validatorJson(validator), proposer_priority: "0" })),
    count: String(page.length),
    total: String(all.length),
  };
}

function blockchain({ chain }: RpcContext, params: Params): object {
  const [min, max] = [params.integer("minHeight") || 1n, params.integer("maxHeight") || chain.latest.height];
  if (min < 0n || max < 0n) throw new RpcFailure("heights must be non-negative");
  const top = max < chain.latest.height ? max : chain.latest.height;
  if (min > top) throw new RpcFailure(`min height ${min} can't be greater than max height ${top}`);
  const metas: object[] = [];
  for (let height = top; height >= min && height > top - HEADERS_MAX; height--) {
    const block = chain.blocks.get(height);
    if (block) metas.push(wire.blockMetaJson(block, chain.genesis.chainId));
  }
  return { last_height: String(chain.latest.height), block_metas: metas };
}

function mempoolTotals({ pending }: DevChain): object {
  const count = String(pending.length);
  return { n_txs: count, total: count, total_bytes: String(wire.totalBytes(pending)) };
}

function receipt(tx: Uint8Array, { code, log = "", codespace = "" }: CheckResult): object {
  return { code, data: "", log, codespace, hash: wire.upperHex(transactionHash(tx)) };
}

async function broadcastAndWait({ chain }: RpcContext, params: Params): Promise<object> {
  const tx = params.bytes("tx", "base64");
  const check = await chain.submit(tx);
  const reply = (result: CheckResult, height: bigint): object => ({
    check_tx: wire.resultJson(check),
    tx_result: wire.resultJson(result),
    hash: wire.upperHex(transactionHash(tx)),
    height: String(height),
  });
  if (check.code !== 0) return reply({ code: 0 }, 0n);
  const signal = AbortSignal.timeout(COMMIT_TIMEOUT_MS);
  try {
    for await (const [block] of on(chain.events, "block", { signal }) as AsyncIterable<[DevBlock]>) {
      const index = block.txs.findIndex((included) => equalBytes(included, tx));
      if (index >= 0) return reply(at(block.results, index), block.height);
    }
  } catch (error) {
    if (!signal.aborted) throw error;
  }
  throw new RpcFailure("timed out waiting for tx to be included in a block");
}
