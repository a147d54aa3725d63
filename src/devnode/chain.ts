// Does for the app what CometBFT would, with no consensus: a mempool, and blocks made from it.

import { EventEmitter } from "node:events";
import type {
  AppInfo,
  Application,
  CheckResult,
  ConsensusParams,
  InitChainRequest,
  QueryRequest,
  QueryResult,
  TxResult,
} from "../app/consensus-interface.js";
import { toHex } from "../protocol/bytes.js";
import { consensusAddress } from "../protocol/consensus-key.js";
import { at } from "../protocol/errors.js";
import { transactionHash } from "../protocol/transaction-codec.js";
import { applyUpdates, type BlockContents, blockHash, type DevBlock } from "./block.js";
import type { BlockStore } from "./block-store.js";
import { RpcFailure } from "./failure.js";

/** CometBFT's default. */
export const MEMPOOL_TXS_MAX = 5000;
export const MEMPOOL_BYTES_MAX = 64 * 1024 * 1024;
/** With instant blocks, a request that finds the last one older than this gets an empty one first. */
export const CLOCK_LAG_MS_MAX = 1000;

const BLOCK_BYTES_FALLBACK = 4 * 1024 * 1024;

/** An app, and the genesis that it runs. */
export interface ChainApp {
  readonly app: Application;
  readonly genesis: InitChainRequest;
}

type Tip = Pick<
  DevBlock,
  "height" | "timeMs" | "appHash" | "validators" | "nextValidators" | "validatorUpdates" | "paramsAfter"
> & {
  readonly hash: Uint8Array | undefined;
};

export class DevChain {
  /** `block` after each commit, and `fault` when the app throws, which ends the chain. */
  readonly events = new EventEmitter<{ block: [DevBlock]; fault: [unknown] }>().setMaxListeners(0);
  readonly blocks: BlockStore;
  readonly #blockTimeMs: number | undefined;
  readonly #mempool = new Map<string, Uint8Array>();
  #mempoolBytes = 0;
  #running: ChainApp;
  #queue: Promise<unknown> = Promise.resolve();
  #timer: NodeJS.Timeout | undefined;
  #isStopped = false;
  #latest!: DevBlock;

  /** Blocks are instant unless `blockTimeMs` is given. */
  constructor(running: ChainApp, blocks: BlockStore, blockTimeMs: number | undefined) {
    this.#running = running;
    this.blocks = blocks;
    this.#blockTimeMs = blockTimeMs;
  }

  get latest(): DevBlock {
    return this.#latest;
  }

  get genesis(): InitChainRequest {
    return this.#running.genesis;
  }

  get pending(): Uint8Array[] {
    return [...this.#mempool.values()];
  }

  async start(): Promise<void> {
    await this.#catchUp();
    this.#schedule();
  }

  /** Goes on with another app, which starts from its own genesis and runs every block again. */
  switchTo(open: () => Promise<ChainApp>): Promise<void> {
    return this.#inTurn(async () => {
      this.#running = await open();
      await this.#catchUp();
    });
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    clearTimeout(this.#timer);
    await this.#queue;
  }

  /** Keeps the clock near the real time for as long as anyone is asking, at no cost while nobody is. */
  async touch(): Promise<void> {
    const isStale = (): boolean => Date.now() - Number(this.#latest.timeMs) > CLOCK_LAG_MS_MAX;
    if (this.#blockTimeMs === undefined && isStale())
      await this.#inTurn(() => (isStale() ? this.#makeBlock() : undefined));
  }

  /** Makes blocks until there is one at this height. */
  reach(height: bigint): Promise<void> {
    return this.#inTurn(async () => {
      while (this.#latest.height < height) await this.#makeBlock();
    });
  }

  /** Those in force for a block, or for the next. */
  consensusParams(height: bigint): ConsensusParams {
    const changed =
      height > this.#latest.height ? this.#latest.paramsAfter : this.blocks.at(height).paramsBefore;
    return { ...this.genesis.consensusParams, ...changed };
  }

  info(): Promise<AppInfo> {
    return this.#inTurn(() => this.#running.app.info());
  }

  query(request: QueryRequest): Promise<QueryResult> {
    return this.#inTurn(() => this.#running.app.query(request));
  }

  submit(tx: Uint8Array): Promise<CheckResult> {
    const hash = transactionHash(tx);
    return this.#inTurn(async () => {
      const earlier = this.blocks.transaction(hash);
      if (this.#mempool.has(toHex(hash)) || earlier?.block.results[earlier.index]?.code === 0) {
        throw new RpcFailure("tx already exists in cache");
      }
      if (this.#mempool.size >= MEMPOOL_TXS_MAX || this.#mempoolBytes + tx.length > MEMPOOL_BYTES_MAX) {
        throw new RpcFailure(
          `mempool is full: number of txs ${this.#mempool.size} (max: ${MEMPOOL_TXS_MAX})`,
        );
      }
      const result = await this.#running.app.checkTx(tx, "new");
      if (result.code !== 0) return result;
      this.#mempool.set(toHex(hash), tx);
      this.#mempoolBytes += tx.length;
      this.#schedule();
      return result;
    });
  }

  /** One thing at a time, in the order asked. */
  #inTurn<T>(action: () => T | Promise<T>): Promise<T> {
    const turn = this.#queue.then(() => {
      if (this.#isStopped) throw new RpcFailure("the node is stopping");
      return action();
    });
    this.#queue = turn.catch((error: unknown) => {
      if (error instanceof RpcFailure) return;
      this.#isStopped = true;
      this.events.emit("fault", error);
    });
    return turn;
  }

  #schedule(): void {
    const delayMs = this.#blockTimeMs ?? (this.#mempool.size > 0 ? 0 : undefined);
    if (delayMs !== undefined) this.#makeBlockAfter(delayMs);
  }

  #makeBlockAfter(delayMs: number): void {
    if (this.#timer || this.#isStopped) return;
    this.#timer = setTimeout(() => {
      const turn = this.#inTurn(() => {
        this.#timer = undefined;
        return this.#blockTimeMs !== undefined || this.#mempool.size > 0 ? this.#makeBlock() : undefined;
      });
      // The queue has already reported any fault.
      turn.catch(() => {});
    }, delayMs);
  }

  /** Runs the stored blocks that the app lacks, as CometBFT's handshake does, then makes a new one. */
  async #catchUp(): Promise<void> {
    const { app, genesis } = this.#running;
    const { height } = await app.info();
    let tip: Tip = height > 0n ? this.blocks.at(height) : await initChain(app, genesis);
    for (let stored = this.blocks.get(tip.height + 1n); stored; stored = this.blocks.get(tip.height + 1n)) {
      tip = await this.#run(tip, stored);
    }
    await this.#makeBlock(tip);
  }

  async #makeBlock(tip: Tip = this.#latest): Promise<void> {
    const { app, genesis } = this.#running;
    const height = tip.height + 1n;
    const now = BigInt(Date.now());
    const timeMs = now > tip.timeMs ? now : tip.timeMs + 1n;
    const maxTxBytes = Number(genesis.consensusParams.block?.maxBytes ?? BLOCK_BYTES_FALLBACK);
    const proposal = { height, timeMs, proposer: proposerAfter(tip), txs: this.pending, maxTxBytes };
    const block = await this.#run(tip, { height, timeMs, txs: await app.prepareProposal(proposal) });
    this.#latest = block;

    for (const tx of block.txs) this.#forget(tx);
    for (const tx of this.pending) if ((await app.checkTx(tx, "recheck")).code !== 0) this.#forget(tx);
    this.events.emit("block", block);
    // Transactions that no block will take yet must not spin the chain.
    if (block.txs.length === 0 && this.#mempool.size > 0)
      this.#makeBlockAfter(this.#blockTimeMs ?? CLOCK_LAG_MS_MAX);
    else this.#schedule();
  }

  #forget(tx: Uint8Array): void {
    if (this.#mempool.delete(toHex(transactionHash(tx)))) this.#mempoolBytes -= tx.length;
  }

  async #run(tip: Tip, { height, timeMs, txs }: BlockContents): Promise<DevBlock> {
    const { app } = this.#running;
    const proposer = proposerAfter(tip);
    const votes = tip.validators.map(({ publicKey, power }) => ({
      address: consensusAddress(publicKey),
      power,
      signed: true,
    }));
    await app.preverify(txs);
    const firstEvents = await app.beginBlock({ height, timeMs, proposer, votes, evidence: [] });
    const results: TxResult[] = [];
    for (const tx of txs) results.push(await app.deliverTx(tx));
    const { appHash, events, validatorUpdates, consensusParams } = await app.endBlock();
    const block: DevBlock = {
      height,
      timeMs,
      txs,
      hash: blockHash({ height, timeMs, txs }, tip.appHash),
      parentHash: tip.hash,
      proposer,
      previousAppHash: tip.appHash,
      appHash,
      results,
      events: [...firstEvents, ...events],
      validators: tip.nextValidators,
      nextValidators: applyUpdates(tip.nextValidators, tip.validatorUpdates),
      validatorUpdates,
      paramsBefore: tip.paramsAfter,
      paramsAfter: consensusParams ? { ...tip.paramsAfter, ...consensusParams } : tip.paramsAfter,
    };
    // The block goes first, so that the app is never ahead of the blocks after a crash.
    this.blocks.put(block);
    await app.commit();
    return block;
  }
}

async function initChain(app: Application, genesis: InitChainRequest): Promise<Tip> {
  const { appHash, validators, consensusParams } = await app.initChain(genesis);
  return {
    height: genesis.initialHeight - 1n,
    timeMs: genesis.timeMs,
    hash: undefined,
    appHash,
    validators: [],
    nextValidators: applyUpdates([], validators.length > 0 ? validators : genesis.validators),
    validatorUpdates: [],
    paramsAfter: consensusParams,
  };
}

/** The validators take turns. */
function proposerAfter({ height, nextValidators }: Tip): Uint8Array {
  return consensusAddress(at(nextValidators, Number(height % BigInt(nextValidators.length))).publicKey);
}
