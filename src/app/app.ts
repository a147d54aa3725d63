// The chain as consensus sees it.

import { readFileSync } from "node:fs";
import type { Logger } from "pino";
import { decodeAppState } from "../genesis/app-state-json.js";
import type { Enactment, InspectKeys } from "../governance/enact.js";
import { DecodedAccounts } from "../ledger/accounts.js";
import { nextBlock, readChain } from "../ledger/chain.js";
import { Ledger, type Rules } from "../ledger/ledger.js";
import { invariant, NssaError } from "../protocol/errors.js";
import { Refusal } from "../protocol/refusal.js";
import { keysKey } from "../protocol/state-keys.js";
import { NEWEST_PROTOCOL } from "../protocol/versions.js";
import { Overlay } from "../state/overlay.js";
import type { SearchIndex } from "../store/search/index.js";
import type { Store } from "../store/types.js";
import { packagePath } from "../system/paths.js";
import { checkVerifyingKeys } from "../zk/keys/index.js";
import { keyInspector } from "../zk/verify/voted-keys.js";
import { BlockRun } from "./blocks/block-run.js";
import { nextEnactment } from "./blocks/governance.js";
import { readKeyManifest, writeGenesis } from "./blocks/init-chain.js";
import { prepareProposal, proposalFault, verifyAll } from "./blocks/proposals.js";
import { refusalResult } from "./blocks/results.js";
import { retainHeight } from "./blocks/retention.js";
import { rulesOf } from "./blocks/staking.js";
import { type Candidate, Candidates } from "./candidates.js";
import type * as Abci from "./consensus-interface.js";
import { importState } from "./import-state.js";
import { ROOM_TXS_MIN } from "./mempool/gate.js";
import { Mempool, type MempoolOptions, type MempoolStats } from "./mempool/mempool.js";
import { Proposals, type ProposalsJson } from "./proposals.js";
import { answerQuery } from "./queries/router.js";
import { createVerifier, type Verifier } from "./verifier/verifier.js";

export interface AppOptions extends MempoolOptions {
  readonly store: Store;
  /** Answers `/transactions`. Like the store, it is its opener's to close. */
  readonly search?: SearchIndex | undefined;
  /** By default, one with worker threads. */
  readonly verifier?: Verifier | undefined;
  /** Where the proving keys that wallets download are. The state says which they must be. */
  readonly keysDirectory?: string | undefined;
  /** Where the export is, if genesis names one that it does not hold. */
  readonly exportFile?: string | undefined;
  readonly logger?: Logger | undefined;
  /** How many recent blocks CometBFT keeps at the least. 0, the default, keeps them all. */
  readonly keepBlocks?: number | bigint | undefined;
  /** Told, at the commit before it, that this node cannot run the next block. */
  readonly onLeftBehind?: ((error: NssaError) => void) | undefined;
  /** State sync takes no snapshot below it. */
  readonly snapshotHeightMin?: number | undefined;
}

export interface AppStats extends MempoolStats {
  readonly cachedVerdicts: number;
  /** Since the start: transactions whose signatures, bytecode or proofs were verified. */
  readonly verifiedTxs: number;
}

/** What exists once there is a state: from genesis, from disk or from a snapshot. */
interface Running {
  /** Of the next block. */
  rules: Rules;
  /** What a vote has decided for the next block, or why this node cannot run it. */
  next: Enactment | NssaError | undefined;
  readonly candidates: Candidates;
  readonly mempool: Mempool;
}

const { name, version } = JSON.parse(readFileSync(packagePath("package.json"), "utf8")) as {
  name: string;
  version: string;
};

export class App implements Abci.Application {
  readonly #options: AppOptions;
  readonly #store: Store;
  readonly #verifier: Verifier;
  readonly #proposals: Proposals;
  #running: Running | undefined;
  #block: BlockRun | undefined;
  /** Of the last committed state. */
  #decoded = new DecodedAccounts();

  private constructor(options: AppOptions, inspectKeys: InspectKeys) {
    this.#proposals = new Proposals(inspectKeys, options.keysDirectory, options.logger);
    this.#options = options;
    this.#store = options.store;
    this.#verifier = options.verifier ?? createVerifier({ threads: true });
  }

  /** Rejects if the state is of a later version, its verifying keys are unsafe, or a vote has left this node behind. */
  static async open(options: AppOptions): Promise<App> {
    const app = new App(options, await keyInspector());
    try {
      options.search?.resumeAt(options.store.height);
      await app.#load();
      // At height 0, InitChain is still to replace the state.
      if (options.store.height > 0n) app.#nextBlock();
      return app;
    } catch (error) {
      await app.close();
      throw error;
    }
  }

  info(): Abci.AppInfo {
    const { height, root } = this.#store;
    // At height 0 CometBFT compares this with the genesis file's app hash, which is empty.
    return {
      name,
      version,
      appVersion: this.#appVersion(),
      height,
      appHash: height === 0n ? new Uint8Array(0) : root,
    };
  }

  async initChain(request: Abci.InitChainRequest): Promise<Abci.InitChainResult> {
    this.#running = this.#block = undefined;
    this.#store.clear();
    const genesis = decodeAppState(request.appState);
    if (genesis.exported) await importState(this.#store, genesis.exported, this.#options.exportFile);
    const pending = this.#store.begin();
    const validators = writeGenesis(pending, genesis, request);
    pending.commit(0n);
    this.#options.search?.startAt(request.initialHeight);
    await this.#load();
    this.#options.logger?.info(
      { chain: request.chainId, validators: validators.length },
      "Loaded the genesis",
    );
    return {
      appHash: this.#store.root,
      validators,
      consensusParams: { version: { app: this.#appVersion() } },
    };
  }

  checkTx(tx: Uint8Array, kind: Abci.CheckKind): Abci.Awaitable<Abci.CheckResult> {
    if (this.#running) return this.#running.mempool.check(tx, kind);
    return refusalResult(new Refusal("busy", "The node has no state yet: it is starting or syncing."));
  }

  /** Waits until senders may hand CometBFT more transactions, and says how many. */
  async room(): Promise<number> {
    return this.#running?.mempool.gate.room() ?? ROOM_TXS_MIN;
  }

  prepareProposal(request: Abci.PrepareRequest): Promise<readonly Uint8Array[]> {
    const { rules, candidates, mempool } = this.#nextBlock();
    const ledger = new Ledger(rules, new Overlay(this.#store.state), request, this.#decoded);
    return prepareProposal({ candidates, ledger, ...mempool.proposable(request.txs) }, request.maxTxBytes);
  }

  async processProposal({ height, txs }: Abci.Proposal): Promise<boolean> {
    const { rules, candidates, mempool } = this.#nextBlock();
    mempool.blockProposed();
    const fault = await proposalFault(candidates, rules.chain.parameters.fees.blockGasMax, txs);
    if (fault)
      this.#options.logger?.warn({ height, code: fault.code }, `Rejected a proposal: ${fault.message}`);
    return !fault;
  }

  preverify(txs: readonly Uint8Array[]): Promise<void> {
    const { rules, candidates } = this.#nextBlock();
    let gasLeft = rules.chain.parameters.fees.blockGasMax;
    const block: Candidate[] = [];
    for (const tx of txs) {
      const candidate = candidates.open(tx);
      if (candidate instanceof Refusal || candidate.tx.message.gas > gasLeft) continue;
      gasLeft -= candidate.tx.message.gas;
      block.push(candidate);
    }
    return verifyAll(candidates, block);
  }

  beginBlock(info: Abci.BlockInfo): readonly Abci.AppEvent[] {
    const { rules, candidates, next } = this.#nextBlock();
    const { height } = nextBlock(this.#store.state);
    invariant(info.height === height, `block ${height} comes next, not ${info.height}`);
    const pending = this.#store.begin();
    this.#block = new BlockRun(
      new Ledger(rules, pending, info, this.#decoded),
      candidates,
      pending,
      info,
      next,
    );
    return this.#block.begin();
  }

  deliverTx(tx: Uint8Array): Abci.Awaitable<Abci.TxResult> {
    return this.#openBlock().deliver(tx);
  }

  endBlock(): Abci.BlockResult {
    return this.#openBlock().end();
  }

  commit(): Abci.CommitResult {
    const running = this.#chain();
    const { search, keepBlocks = 0, logger } = this.#options;
    const block = this.#openBlock();
    const { height } = block.info;
    this.#block = undefined;
    search?.addBlock(height, block.delivered);
    block.commit();
    this.#decoded = new DecodedAccounts();
    const { chain } = running.rules;
    if (running.next)
      logger?.info(
        { height: Number(height), protocol_version: chain.protocol.version },
        "a proposal is in force",
      );
    this.#followVote(running);
    if (running.next instanceof NssaError) this.#options.onLeftBehind?.(running.next);
    this.#proposals.watch(this.#store.state, height);
    running.mempool.blockCommitted(block);
    const retained = retainHeight(this.#store.state, chain.parameters, block.info, {
      keepBlocks: BigInt(keepBlocks),
      oldestSnapshot: this.#store.snapshots.oldestHeight(),
    });
    search?.forgetBelow(retained);
    return { retainHeight: retained };
  }

  query(request: Abci.QueryRequest): Promise<Abci.QueryResult> {
    const { keysDirectory, exportFile, search } = this.#options;
    const own = { verifier: this.#verifier, proposals: this.#proposals, keysDirectory, exportFile, search };
    const node = this.#running && { ...this.#running, ...own };
    return answerQuery(this.#store, node, request);
  }

  listSnapshots(): readonly Abci.Snapshot[] {
    return this.#store.snapshots.list();
  }

  loadSnapshotChunk(height: bigint, format: number, index: number): Promise<Uint8Array> {
    return this.#store.snapshots.loadChunk(height, format, index);
  }

  async offerSnapshot(snapshot: Abci.Snapshot, appHash: Uint8Array): Promise<Abci.OfferResult> {
    if (snapshot.height < (this.#options.snapshotHeightMin ?? 0)) return "reject";
    const result = this.#store.snapshots.offer(snapshot, appHash);
    // Accepting one may have dropped a genesis.
    if (result === "accept") await this.#load();
    return result;
  }

  async applySnapshotChunk(chunk: Abci.SnapshotChunk): Promise<Abci.ChunkResult> {
    const result = this.#store.snapshots.applyChunk(chunk);
    if (!result.restored) return result;
    this.#options.search?.startAt(this.#store.height + 1n);
    await this.#load();
    this.#options.logger?.info({ height: this.#store.height }, "Restored the state from a snapshot");
    return result;
  }

  stats(): AppStats {
    const { mempool, candidates } = this.#running ?? {};
    return {
      ...(mempool?.stats() ?? { mempoolTxs: 0, mempoolGas: 0n, checksUnderWay: 0 }),
      cachedVerdicts: candidates?.size ?? 0,
      verifiedTxs: candidates?.verified ?? 0,
    };
  }

  /** Undefined until there is a state. */
  proposals(): ProposalsJson | undefined {
    return this.#running && this.#proposals.list(this.#store.state);
  }

  /** Ends the verifier's threads. The store is its opener's to close. */
  close(): Promise<void> {
    this.#running?.mempool.close();
    return this.#verifier.close();
  }

  async #load(): Promise<void> {
    this.#running = undefined;
    const { state } = this.#store;
    const chain = readChain(state);
    if (!chain) return;
    const keys = readKeyManifest(state);
    if (keys) await checkVerifyingKeys(keys);
    this.#verifier.useChain({ keys, feeProgram: chain.transferProgram });
    this.#decoded = new DecodedAccounts();
    const base = {
      rules: rulesOf(chain),
      next: undefined,
      candidates: new Candidates(chain, this.#verifier),
    };
    this.#followVote(base);
    const openLedger = (): Ledger =>
      new Ledger(base.rules, new Overlay(state), nextBlock(state), this.#decoded);
    this.#running = Object.assign(base, { mempool: new Mempool(base.candidates, openLedger, this.#options) });
  }

  /** CheckTx and proposals are about the next block, so its rules hold here from the commit before it. */
  #followVote(running: Omit<Running, "mempool">): void {
    const { state } = this.#store;
    const { inspectKeys, shortfall } = this.#proposals;
    const next = nextEnactment(state, running.rules.chain, inspectKeys, shortfall);
    running.next = next;
    if (!next || next instanceof NssaError) return;
    running.rules = rulesOf(next.after);
    running.candidates.useChain(next.after);
    const enacted = new Overlay(state);
    for (const { circuits, manifest } of next.keys) enacted.set(keysKey(circuits), manifest);
    this.#verifier.useChain({ keys: readKeyManifest(enacted), feeProgram: next.after.transferProgram });
  }

  #appVersion(): bigint {
    return BigInt((readChain(this.#store.state)?.protocol ?? NEWEST_PROTOCOL).version);
  }

  /** Throws if this node cannot run it. The last block has been committed in full by then. */
  #nextBlock(): Omit<Running, "next"> & { readonly next: Enactment | undefined } {
    const { next, ...running } = this.#chain();
    if (next instanceof NssaError) throw next;
    return { ...running, next };
  }

  #chain(): Running {
    invariant(this.#running, "consensus starts after InitChain or a snapshot");
    return this.#running;
  }

  #openBlock(): BlockRun {
    invariant(this.#block, "a block has begun");
    return this.#block;
  }
}

export function createApp(options: AppOptions): Promise<App> {
  return App.open(options);
}
