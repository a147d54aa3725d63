// The real app on a real store, driven as CometBFT would drive it, with no network and no waiting.

import { afterAll } from "vitest";
import { type App, type AppOptions, type BlockInfo, createApp, createVerifier } from "../../src/app/index.js";
import {
  type AppState,
  buildAppState,
  encodeAppState,
  type GenesisInputs,
  loadGenesisConfig,
} from "../../src/genesis/index.js";
import { readAccount } from "../../src/ledger/accounts.js";
import { authenticatedTransfer } from "../../src/programs/index.js";
import { sha256, utf8 } from "../../src/protocol/bytes.js";
import { consensusAddress, proveConsensusKey } from "../../src/protocol/consensus-key.js";
import { gasNeeded } from "../../src/protocol/gas.js";
import type { Parameters } from "../../src/protocol/parameters.js";
import {
  decodeQueryResponse,
  encodeQuery,
  type QueryName,
  type QueryRequestOf,
} from "../../src/protocol/queries.js";
import { Refusal, refusalCodeOf } from "../../src/protocol/refusal.js";
import type { StakingAction } from "../../src/protocol/staking-action.js";
import type { Envelope } from "../../src/protocol/transaction.js";
import { encodeTransaction } from "../../src/protocol/transaction-codec.js";
import { type KeyPair, keyPair, type SignableTransaction } from "../../src/secrets/signing.js";
import { openStore, type Store, type StoreOptions } from "../../src/store/index.js";
import { signQuickly } from "../../src/testing/sign.js";
import type { Program } from "../../src/vm/program.js";
import { encodeInstruction, type InputValues } from "../../src/vm/values.js";
import { tempDir } from "./temp.js";

export const CHAIN_ID = "nssa-test";
export const GENESIS_TIME_MS = 1_700_000_000_000n;
export const FUNDS = 1_000_000_000n;
/** Enough for any built-in's call. */
export const CALL_GAS = 2_900n;

export const testKey = (name: string) => keyPair(sha256(utf8(name)));
/** Each starts with `FUNDS`. */
export const [alice, bob, carol] = ["alice", "bob", "carol"].map(testKey) as [KeyPair, KeyPair, KeyPair];
export const operator = testKey("operator");
export const validatorKey = proveConsensusKey(sha256(utf8("validator")), CHAIN_ID, operator.id).validator;

export type ChainOptions = {
  parameters?: { [Group in keyof Parameters]?: Partial<Parameters[Group]> };
  inputs?: GenesisInputs;
  /** Has the last word on the genesis. */
  edit?: (state: AppState) => AppState;
  /** What InitChain says. Transactions are built for `CHAIN_ID` all the same. */
  chainId?: string;
  initialHeight?: bigint;
  threads?: boolean;
  store?: StoreOptions;
  app?: Partial<AppOptions>;
};

/** `signers` sign in this order, with their committed nonces unless `nonces` says otherwise. */
export type TxOptions = Partial<Omit<Envelope, "signers">> & { signers?: KeyPair[] };

export const codeOf = ({ code }: { code: number }) => (code === 0 ? "ok" : refusalCodeOf(code));

const open = new Set<MockChain>();
afterAll(() => Promise.all([...open].map((chain) => chain.close())));

export function testGenesis({ parameters = {}, inputs, edit = (state) => state }: ChainOptions = {}) {
  const state = buildAppState(loadGenesisConfig({ preset: "localnet" }), {
    chainId: CHAIN_ID,
    time: new Date(Number(GENESIS_TIME_MS)),
    validators: [{ name: "validator", consensusKey: validatorKey, operator: operator.id }],
    accounts: [alice, bob, carol].map(({ id }) => ({ id, balance: FUNDS })),
    ...inputs,
  });
  const groups = Object.entries(state.parameters).map(([group, values]) => [
    group,
    { ...values, ...parameters[group as keyof Parameters] },
  ]);
  return edit({ ...state, parameters: Object.fromEntries(groups) });
}

export async function startChain(options: ChainOptions = {}, genesis = testGenesis(options)) {
  const chain = await emptyNode(options, genesis);
  await chain.initChain();
  return chain;
}

/** A node that has had no InitChain. */
export async function emptyNode(options: ChainOptions, genesis: AppState) {
  const chain = new MockChain(options, genesis);
  await chain.start();
  return chain;
}

export class MockChain {
  app!: App;
  store!: Store;
  /** What CometBFT's mempool would hold. */
  mempool: Uint8Array[] = [];
  /** Every committed block, for replay. */
  readonly blocks: { info: BlockInfo; txs: Uint8Array[]; appHash: Uint8Array }[] = [];
  readonly directory = tempDir();

  constructor(
    readonly options: ChainOptions,
    readonly genesis: AppState,
  ) {}

  async start() {
    this.store = openStore(this.directory, this.options.store);
    open.add(this);
    const verifier = createVerifier({ threads: this.options.threads ?? false });
    this.app = await createApp({ store: this.store, verifier, ...this.options.app });
  }

  async close() {
    open.delete(this);
    await this.app?.close();
    await this.store.close();
  }

  /** Drops every cache, the mempool and any block that was not committed. */
  async restart() {
    await this.close();
    this.mempool = [];
    await this.start();
  }

  initChain(appState = utf8(JSON.stringify(encodeAppState(this.genesis)))) {
    const { chainId = CHAIN_ID, initialHeight = 1n } = this.options;
    const request = {
      chainId,
      timeMs: GENESIS_TIME_MS,
      initialHeight,
      consensusParams: {},
      validators: [],
    };
    return this.app.initChain({ ...request, appState });
  }

  /** A new node that has replayed every block, and has seen nothing else. */
  async replica(options: ChainOptions = {}) {
    const replica = await startChain({ ...this.options, ...options }, this.genesis);
    for (const { txs, info } of this.blocks) await replica.block(txs, info);
    return replica;
  }

  /** A second after the last. */
  nextBlock(overrides: Partial<BlockInfo> = {}): BlockInfo {
    const last = this.blocks.at(-1)?.info;
    const address = consensusAddress(validatorKey);
    return {
      height: last ? last.height + 1n : (this.options.initialHeight ?? 1n),
      timeMs: last ? last.timeMs + 1000n : GENESIS_TIME_MS,
      proposer: address,
      votes: last ? [{ address, power: 1n, signed: true }] : [],
      evidence: [],
      ...overrides,
    };
  }

  /** FinalizeBlock, with no Commit. */
  async finalize(txs: Uint8Array[], info = this.nextBlock()) {
    await this.app.preverify(txs);
    const beginEvents = this.app.beginBlock(info);
    const results = [];
    for (const tx of txs) results.push(await this.app.deliverTx(tx));
    return { ...this.app.endBlock(), beginEvents, results, codes: results.map(codeOf) };
  }

  /** Commits a block of just these, as a proposer that checks nothing could, then rechecks the mempool. */
  async block(txs: Uint8Array[] = [], overrides: Partial<BlockInfo> = {}) {
    const info = this.nextBlock(overrides);
    const result = await this.finalize(txs, info);
    const { retainHeight } = this.app.commit();
    this.blocks.push({ info, txs, appHash: result.appHash });
    const included = new Set(txs.map((tx) => Buffer.from(tx).toString("latin1")));
    const left = this.mempool.filter((tx) => !included.has(Buffer.from(tx).toString("latin1")));
    const rechecks = await Promise.all(left.map((tx) => this.app.checkTx(tx, "recheck")));
    this.mempool = left.filter((_, index) => rechecks[index]!.code === 0);
    return { ...result, txs, retainHeight, evicted: rechecks.filter(({ code }) => code !== 0).map(codeOf) };
  }

  /** The code of one transaction in a block of its own. */
  async run(tx: Uint8Array) {
    return (await this.block([tx])).codes[0];
  }

  /** CheckTx for all at once. What passes joins the mempool. */
  async submit(...txs: Uint8Array[]) {
    const results = await Promise.all(txs.map((tx) => this.app.checkTx(tx, "new")));
    this.mempool.push(...txs.filter((_, index) => results[index]!.code === 0));
    return results.map(codeOf);
  }

  async propose(maxTxBytes = 3_000_000, txs = this.mempool) {
    return [...(await this.app.prepareProposal({ ...this.nextBlock(), txs, maxTxBytes }))];
  }

  accepts(txs: Uint8Array[]) {
    return this.app.processProposal({ ...this.nextBlock(), txs });
  }

  /** An honest round: propose from the mempool, vote, commit. */
  async mine() {
    const txs = await this.propose();
    if (!(await this.accepts(txs))) throw new Error("The app rejected its own proposal.");
    return this.block(txs);
  }

  /** Throws the node's `Refusal`. */
  async query<Name extends QueryName>(name: Name, request: QueryRequestOf<Name>, height = 0n) {
    const reply = await this.app.query({ ...encodeQuery(name, request), height, prove: false });
    if (reply.code !== 0) throw new Refusal(refusalCodeOf(reply.code)!, reply.log!);
    return decodeQueryResponse(name, reply.value!);
  }

  account(who: KeyPair | Uint8Array) {
    return readAccount(this.store.state, "id" in who ? who.id : who);
  }

  envelope({ signers = [], gas = CALL_GAS, ...rest }: TxOptions): Envelope {
    return {
      chainId: CHAIN_ID,
      signers: signers.map(({ id }) => id),
      nonces: signers.map((signer) => this.account(signer).nonce),
      gas,
      fee: gas * this.genesis.parameters.fees.minGasPrice,
      ...rest,
    };
  }

  /** An account given as a key pair signs, unless `options` names the signers. */
  call(
    program: Program,
    name: string,
    accounts: (KeyPair | Uint8Array)[],
    args: InputValues = {},
    options: TxOptions = {},
  ) {
    const { signers = accounts.filter((account) => "id" in account) } = options;
    const message = {
      programId: program.id,
      accountIds: accounts.map((account) => ("id" in account ? account.id : account)),
      instruction: encodeInstruction(program, name, args),
      ...this.envelope({ ...options, signers }),
    };
    return signed({ kind: "public", message }, signers);
  }

  transfer(from: KeyPair, to: KeyPair, amount: bigint, options: TxOptions = {}) {
    return this.call(authenticatedTransfer, "Transfer", [from, to.id], { amount }, options);
  }

  deploy(bytecode: Uint8Array, options: TxOptions = {}) {
    const draft = (gas?: bigint) =>
      ({ kind: "deployment", message: { bytecode, ...this.envelope({ gas, ...options }) } }) as const;
    return signed(draft(gasNeeded(this.genesis.parameters.gas, draft())), options.signers ?? []);
  }

  staking(signer: KeyPair, action: StakingAction, options: TxOptions = {}) {
    const message = { action, ...this.envelope({ gas: 10_000n, signers: [signer], ...options }) };
    return signed({ kind: "staking", message }, options.signers ?? [signer]);
  }
}

/** For a real node, where the test keeps count of the nonce. */
export function transferMessage(from: KeyPair, to: KeyPair, amount: bigint, nonce: bigint) {
  return {
    programId: authenticatedTransfer.id,
    accountIds: [from.id, to.id],
    instruction: encodeInstruction(authenticatedTransfer, "Transfer", { amount }),
    chainId: CHAIN_ID,
    signers: [from.id],
    nonces: [nonce],
    gas: CALL_GAS,
    fee: 0n,
  };
}

export function signed(tx: SignableTransaction, keys: KeyPair[]) {
  return encodeTransaction(signQuickly(tx, keys));
}
