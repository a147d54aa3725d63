import type { Account, AccountState } from "../../protocol/account.js";
import { at, NssaError } from "../../protocol/errors.js";
import type { TxFilter } from "../../protocol/events.js";
import { type AccountId, formatId, type ProgramId, parseId, tryParseId } from "../../protocol/ids.js";
import { accountFromJson } from "../../protocol/queries.js";
import { accountFromStore, accountKey } from "../../protocol/state-keys.js";
import { transactionHash } from "../../protocol/transaction-codec.js";
import { pacer, pause } from "../../system/pause.js";
import { notReady, Rpc } from "../rpc/rpc.js";
import { httpTransport, isTransient, RpcError, type Transport } from "../rpc/transport.js";
import type { NodeStatus, Page, RawBlock, RawTransaction } from "../rpc/types.js";
import { displayUrl, parseNodeUrl } from "../rpc/url.js";
import { type ChainFacts, type ChainHead, chainHead } from "./chain-facts.js";
import {
  type AccountDescription,
  type DecodedBlock,
  type DecodedTransaction,
  decodeIncluded,
  describeAccount,
} from "./decode.js";
import { matchesFilter } from "./event-filter.js";
import { type IndexPage, type IndexPageOptions, indexedPage } from "./indexed-page.js";
import { type ChainProgram, type ProgramReference, Programs } from "./programs.js";
import { appHashAt, type ProofOptions, type Proven, provenValue } from "./proven.js";
import { type Query, type QueryOptions, queryOver } from "./queries.js";
import { searchAll } from "./search.js";

const READY_TIMEOUT_MS = 60_000;
const SUBSCRIPTION_POLL_MS = 200;
const OUTAGE_MS_MAX = 60_000;

export interface ReaderOptions {
  /** For each request; 15 s by default. */
  readonly timeoutMs?: number | undefined;
  /** Replaces HTTP. */
  readonly transport?: Transport | undefined;
}

export interface SearchOptions {
  /** By default there is none, and every page is read. */
  readonly limit?: number | undefined;
  /** `asc`, the default, is oldest first. */
  readonly order?: "asc" | "desc" | undefined;
}

export interface SubscribeOptions {
  /** The first height; by default the next block's. */
  readonly from?: bigint | undefined;
  /** Ends the iteration. */
  readonly signal?: AbortSignal | undefined;
}

/** A private id is refused here, so that the node never sees it. */
function publicId(id: AccountId | string): AccountId {
  if (typeof id !== "string") return id;
  if (tryParseId(id)?.visibility !== "private") return parseId(id);
  throw new NssaError("bad-id", "A node cannot read a private account.", {
    hint: "Its owner's wallet can, with `wallet.account`.",
  });
}

/** The reading half of `Client`. */
export class Reader {
  /** Without any password that it was given with. */
  readonly url: string;
  /** CometBFT's own calls, with nothing decoded by a program's description. */
  readonly rpc: Rpc;
  /** Any query of docs/users/queries.md, by name. A node's refusal is thrown as a `Refusal`. */
  readonly query: Query;
  protected readonly programs: Programs;
  #chain: Promise<ChainFacts> | undefined;

  constructor(url: string, options: ReaderOptions = {}) {
    const address = parseNodeUrl(url);
    this.url = displayUrl(address);
    this.rpc = new Rpc(options.transport ?? httpTransport(address, options.timeoutMs));
    this.query = queryOver(this.rpc);
    this.programs = new Programs(this.query, () => this.chain());
  }

  /** Throws `node-not-ready` before the first block. */
  status(): Promise<NodeStatus> {
    return this.rpc.status();
  }

  /** Waits for the node to listen, to have run a block, and to have caught up. */
  async waitUntilReady({ timeoutMs = READY_TIMEOUT_MS } = {}): Promise<NodeStatus> {
    const hasTime = pacer({ timeoutMs, maxMs: 250 });
    for (;;) {
      try {
        const status = await this.status();
        if (status.isCatchingUp) throw notReady("it is catching up with its network");
        await this.height();
        return status;
      } catch (error) {
        if (!isTransient(error) || !(await hasTime())) throw error;
      }
    }
  }

  /** Of the last block that has run. */
  async height(): Promise<bigint> {
    const height = await this.rpc.executedHeight();
    if (height === 0n) throw notReady();
    return height;
  }

  /** Asked once, and then remembered. Throws `program-mismatch` unless the built-ins are this release's. */
  chain(): Promise<ChainFacts> {
    this.#chain ??= this.head().catch((error: unknown) => {
      this.#chain = undefined;
      throw error;
    });
    return this.#chain;
  }

  /** The same, asked afresh, with the height and the time of the latest block. */
  async head(): Promise<ChainHead> {
    const head = chainHead(await this.query("chain", {}));
    this.#chain = Promise.resolve(head);
    return head;
  }

  /** An id that the chain does not hold reads as a blank account. */
  async account(id: AccountId | string, options?: QueryOptions): Promise<Account> {
    return accountFromJson(await this.query("account", { account_id: formatId(publicId(id)) }, options));
  }

  /** As `account`, but checked by a proof against the next block's header, which it waits for. */
  async provenAccount(
    id: AccountId | string,
    options?: ProofOptions,
  ): Promise<Proven & { readonly account: Account }> {
    const { value, ...proven } = await this.provenValue(accountKey(publicId(id)), options);
    return { account: accountFromStore(value), ...proven };
  }

  /** Any entry of the store, checked in the same way. */
  provenValue(
    key: Uint8Array,
    options?: ProofOptions,
  ): Promise<Proven & { readonly value: Uint8Array | undefined }> {
    return provenValue(this.rpc, key, options);
  }

  /** From the header at this height, once there is one. */
  appHashAt(height: bigint): Promise<Uint8Array> {
    return appHashAt(this.rpc, height);
  }

  /** Decodes an account's data by the layouts of the program that owns it. */
  describeAccount(account: AccountState): Promise<AccountDescription> {
    return describeAccount(this.programs, account);
  }

  /** Checked against its id. Throws `unknown-program` if the chain has none. */
  program(reference: ProgramReference): Promise<ChainProgram> {
    return this.programs.get(reference);
  }

  findProgram(id: ProgramId): Promise<ChainProgram | undefined> {
    return this.programs.find(id);
  }

  /** By default the latest. `only` decodes just a part of a large block's transactions. */
  async block(height?: bigint, only: { from?: number; limit?: number } = {}): Promise<DecodedBlock> {
    const { txs, ...header } = await this.#rawBlock(height);
    const { results, events } = await this.rpc.blockResults(header.height);
    const { from = 0, limit = txs.length } = only;
    const raw = txs.slice(from, from + limit).map((bytes, offset) => {
      const index = from + offset;
      return {
        hash: transactionHash(bytes),
        bytes,
        height: header.height,
        index,
        result: at(results, index),
      };
    });
    return { ...header, events, transactions: await this.#decodeAll(raw) };
  }

  /** Undefined unless a block that this node has holds it. */
  async transaction(hash: Uint8Array): Promise<DecodedTransaction | undefined> {
    const raw = await this.rpc.transaction(hash);
    return raw && decodeIncluded(this.programs, raw);
  }

  /** The transactions that match all of the filter, in the blocks that this node has. */
  async searchTransactions(filter: TxFilter, options: SearchOptions = {}): Promise<DecodedTransaction[]> {
    const { limit = Number.POSITIVE_INFINITY, order = "asc" } = options;
    return this.#decodeAll(await searchAll(this.rpc, filter, limit, order));
  }

  /**
   * One page of the same search, at a cost that does not grow with the chain. Undefined if the node has no
   * index of its own, or not yet a whole one; `searchPage` still works there.
   */
  async searchIndex(
    filter: TxFilter,
    options: IndexPageOptions = {},
  ): Promise<IndexPage<DecodedTransaction> | undefined> {
    const page = await indexedPage(this.rpc, filter, options);
    return page && { ...page, transactions: await this.#decodeAll(page.transactions) };
  }

  /** One page of a search in CometBFT's own query language. Pages count from 1, and hold at most 100. */
  async searchPage(
    query: string,
    page: Page,
  ): Promise<{ total: number; transactions: DecodedTransaction[] }> {
    const { total, transactions } = await this.rpc.search(query, page);
    return { total, transactions: await this.#decodeAll(transactions) };
  }

  /**
   * Every block in order, with no gaps, however slow the reader is, and across a restart of the node. It
   * polls, and so takes none of the node's few subscriptions.
   */
  async *subscribeBlocks({ from, signal }: SubscribeOptions = {}): AsyncGenerator<DecodedBlock, void> {
    let latest = await this.rpc.executedHeight();
    let next = from ?? latest + 1n;
    let answeredAt = Date.now();
    while (!signal?.aborted) {
      let block: DecodedBlock | undefined;
      try {
        if (next > latest) latest = await this.rpc.executedHeight();
        if (next <= latest) block = await this.block(next);
      } catch (error) {
        if (!isTransient(error) || Date.now() - answeredAt > OUTAGE_MS_MAX) throw error;
        await pause(SUBSCRIPTION_POLL_MS, signal);
        continue;
      }
      if (block) {
        next++;
        yield block;
      } else await pause(SUBSCRIPTION_POLL_MS, signal);
      answeredAt = Date.now();
    }
  }

  async *subscribeTransactions(
    filter: TxFilter = {},
    options: SubscribeOptions = {},
  ): AsyncGenerator<DecodedTransaction, void> {
    for await (const { transactions } of this.subscribeBlocks(options)) {
      yield* transactions.filter(({ result }) => matchesFilter(result.events, filter));
    }
  }

  async #rawBlock(wanted: bigint | undefined): Promise<RawBlock> {
    const latest = await this.height();
    const height = wanted ?? latest;
    const missing = (hint: string): NssaError =>
      new NssaError("block-not-found", `The node has no block ${height}.`, { hint });
    if (height < 1n || height > latest) throw missing(`Its latest block is ${latest}.`);
    return this.rpc.block(height).catch((error: unknown) => {
      const lowest = error instanceof RpcError && /lowest height is (\d+)/.exec(error.reason)?.[1];
      throw lowest
        ? missing(`Its earliest block is ${lowest}. A node that keeps all blocks may have it.`)
        : error;
    });
  }

  async #decodeAll(raw: readonly RawTransaction[]): Promise<DecodedTransaction[]> {
    const decoded: DecodedTransaction[] = [];
    for (const transaction of raw) decoded.push(await decodeIncluded(this.programs, transaction));
    return decoded;
  }
}
