// The real app on a temporary store, with the part of consensus played in this process.

import { rulesOf } from "../app/blocks/staking.js";
import { type App, createApp, createVerifier, type Verifier } from "../app/index.js";
import { buildAppState, encodeAppState, loadGenesisConfig } from "../genesis/index.js";
import { readAccount } from "../ledger/accounts.js";
import { readChain, readLastBlock } from "../ledger/chain.js";
import { asRefusal, Ledger } from "../ledger/ledger.js";
import { writeSupply } from "../ledger/supply.js";
import { authenticatedTransfer, type GenesisAccount } from "../programs/index.js";
import type { Account } from "../protocol/account.js";
import { equalBytes, toHex, utf8 } from "../protocol/bytes.js";
import { at, invariant } from "../protocol/errors.js";
import type { AccountId } from "../protocol/ids.js";
import type { Note } from "../protocol/output.js";
import {
  commitmentOf,
  initNullifier,
  type PrivateAddress,
  privateAccountId,
} from "../protocol/private-account.js";
import { Refusal, refusalCodeOf } from "../protocol/refusal.js";
import { programKey } from "../protocol/state-keys.js";
import type { Envelope } from "../protocol/transaction.js";
import { encodeTransaction, transactionHash } from "../protocol/transaction-codec.js";
import { encryptOutput } from "../secrets/encrypt-output.js";
import type { KeyPair, SignableTransaction } from "../secrets/signing.js";
import { openTemporaryStore, type StateReader, type Store } from "../store/index.js";
import type { Progress } from "../system/progress.js";
import type { Program } from "../vm/program.js";
import type { PrivatePlan } from "../zk/bundle/plan.js";
import { bundleStatements } from "../zk/verify/statements.js";
import { signQuickly } from "./sign.js";

export const TEST_CHAIN_ID = "nssa-test";
/** November 2023. It is fixed, so that tests give the same result on any day. */
export const START_TIME_MS = 1_700_000_000_000n;

export interface NodeOptions {
  /** Each replaces any account of the same id that genesis would have. */
  readonly accounts?: readonly GenesisAccount[] | undefined;
  readonly notes?: readonly (Note & { readonly address: PrivateAddress })[] | undefined;
  readonly programs?: readonly Program[] | undefined;
  /** The first block is the one after this. */
  readonly height?: bigint | undefined;
  readonly timeMs?: bigint | undefined;
}

export class TestNode {
  readonly #store: Store = openTemporaryStore();
  /** The hashes of the private transactions whose witnesses have met the constraints. */
  readonly #checked = new Set<string>();
  #app!: App;
  #gasMax = 0n;

  private constructor() {}

  static async start(options: NodeOptions = {}): Promise<TestNode> {
    const node = new TestNode();
    try {
      await node.#start(options);
      return node;
    } catch (error) {
      await node.close();
      throw error;
    }
  }

  async #start({
    accounts = [],
    notes = [],
    programs = [],
    height = 0n,
    timeMs = START_TIME_MS,
  }: NodeOptions): Promise<void> {
    const usual = buildAppState(loadGenesisConfig({ preset: "localnet" }), {
      time: new Date(Number(timeMs)),
    });
    const kept = usual.accounts.filter(({ id }) => !accounts.some((given) => equalBytes(given.id, id)));
    this.#gasMax = usual.parameters.fees.blockGasMax;
    this.#app = await createApp({ store: this.#store, verifier: this.#verifier() });
    await this.#app.initChain({
      chainId: TEST_CHAIN_ID,
      timeMs,
      initialHeight: height + 1n,
      consensusParams: {},
      validators: [],
      appState: utf8(JSON.stringify(encodeAppState({ ...usual, accounts: [...kept, ...accounts] }))),
    });
    if (notes.length + programs.length === 0) return;
    await this.#app.close();
    this.#extendGenesis(notes, programs);
    this.#app = await createApp({ store: this.#store, verifier: this.#verifier() });
  }

  /** With what a genesis file cannot list: programs that are not built-ins, and private accounts with data. */
  #extendGenesis(notes: NonNullable<NodeOptions["notes"]>, programs: readonly Program[]): void {
    const state = this.#store.begin();
    const chain = readChain(state);
    invariant(chain, "genesis has been written");
    const ledger = new Ledger(rulesOf(chain), state, readLastBlock(state));
    for (const { id, bytecode } of programs) state.set(programKey(id), bytecode);
    for (const note of notes) {
      const id = privateAccountId(note.address.npk, note.kind);
      const commitment = commitmentOf(id, note.account);
      const output = encryptOutput(note, note.address, { commitment, index: 0 });
      const change = { commitment, nullifier: initNullifier(id), output };
      ledger.pool.add([change], note.account.balance, 0n, new Uint8Array(32));
    }
    const supply = ledger.finish();
    writeSupply(state, { ...supply, genesis: supply.genesis + supply.privateTotal });
    state.commit(0n);
  }

  /** The real one, but in place of a proof it wants the very bytes that `sendPrivate` has checked. */
  #verifier(): Verifier {
    return {
      ...createVerifier({ threads: false }),
      checkProofs: async (tx, bytes) => {
        try {
          bundleStatements(tx, authenticatedTransfer.id);
        } catch (error) {
          return asRefusal(error);
        }
        if (this.#checked.has(toHex(transactionHash(bytes)))) return undefined;
        return new Refusal("bad-proof", "The test chain has not checked this transaction's constraints.");
      },
    };
  }

  get state(): StateReader {
    return this.#store.state;
  }

  get lastBlock(): { readonly height: bigint; readonly timeMs: bigint } {
    return readLastBlock(this.state);
  }

  account(id: AccountId): Account {
    return readAccount(this.state, id);
  }

  /** Gas is free here, and a transaction has its block to itself. */
  envelope(signers: readonly KeyPair[]): Envelope {
    return {
      chainId: TEST_CHAIN_ID,
      signers: signers.map(({ id }) => id),
      nonces: signers.map(({ id }) => this.account(id).nonce),
      gas: this.#gasMax,
      fee: 0n,
    };
  }

  /** Commits a block, and gives the gas that each transaction used or the reason that it failed. */
  async block(txs: readonly Uint8Array[], timeMs = this.lastBlock.timeMs): Promise<(bigint | Refusal)[]> {
    const height = this.lastBlock.height + 1n;
    this.#app.beginBlock({ height, timeMs, proposer: new Uint8Array(20), votes: [], evidence: [] });
    const results = [];
    for (const tx of txs) {
      const { code, log = "", gasUsed = 0n } = await this.#app.deliverTx(tx);
      const refused = refusalCodeOf(code);
      invariant(code === 0 || refused, `the app's code ${code} is a known one`);
      results.push(refused ? new Refusal(refused, log) : gasUsed);
    }
    this.#app.endBlock();
    this.#app.commit();
    return results;
  }

  /** Gives the gas used, or throws the app's `Refusal`. */
  send(tx: SignableTransaction, keys: readonly KeyPair[]): Promise<bigint> {
    return this.#sendBytes(encodeTransaction(signQuickly(tx, keys)));
  }

  async sendPrivate(plan: PrivatePlan, keys: readonly KeyPair[], progress?: Progress): Promise<bigint> {
    const { checkPlan } = await import("../zk/bundle/check.js");
    const proof = await checkPlan(plan, progress);
    const bytes = encodeTransaction(signQuickly({ kind: "private", message: plan.message, proof }, keys));
    this.#checked.add(toHex(transactionHash(bytes)));
    return this.#sendBytes(bytes);
  }

  async #sendBytes(bytes: Uint8Array): Promise<bigint> {
    const result = at(await this.block([bytes]), 0);
    if (result instanceof Refusal) throw result;
    return result;
  }

  async close(): Promise<void> {
    await this.#app?.close();
    await this.#store.close();
  }
}
