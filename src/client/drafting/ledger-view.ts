import type { Account } from "../../protocol/account.js";
import { equalBytes } from "../../protocol/bytes.js";
import { at, NssaError } from "../../protocol/errors.js";
import { withPlaceholders } from "../../protocol/gas.js";
import { type AccountId, formatId } from "../../protocol/ids.js";
import type { SimulationJson } from "../../protocol/queries.js";
import { Refusal } from "../../protocol/refusal.js";
import { printable } from "../../protocol/text.js";
import type { Envelope, UnsignedTransaction } from "../../protocol/transaction.js";
import { encodeTransaction } from "../../protocol/transaction-codec.js";
import { pacer } from "../../system/pause.js";
import type { ChainHead } from "../reading/chain-facts.js";
import { readNonces } from "../reading/nonces.js";
import type { Programs } from "../reading/programs.js";
import type { Query } from "../reading/queries.js";
import type { Reader } from "../reading/reader.js";
import { type Signer, signerId } from "../sending/signer.js";

const QUEUE_TIMEOUT_MS = 10_000;

export interface ViewedAccount {
  readonly id: AccountId;
  readonly account: Account;
  /** Counts its transactions that wait in the node's mempool. */
  readonly nextNonce: bigint;
}

/** The node has let go of the state that a draft was reading, or another behind the same URL lacks it yet. */
export class ViewLost extends NssaError {
  constructor(height: bigint) {
    super(
      "height-unavailable",
      `The node does not have the state of block ${height}, which it gave as its latest.`,
      {
        hint: "Try again, or use another node.",
      },
    );
  }
}

/** What one draft has read of the chain: each account once, and all after one block, so that they fit together. */
export class LedgerView {
  readonly query: Query;
  readonly programs: Programs;
  chain: ChainHead;
  readonly #node: Reader;
  readonly #accounts = new Map<string, Promise<ViewedAccount>>();

  constructor(node: Reader, programs: Programs, chain: ChainHead) {
    this.#node = node;
    this.query = node.query;
    this.programs = programs;
    this.chain = chain;
  }

  read(id: AccountId): Promise<ViewedAccount> {
    const key = formatId(id);
    const viewed = this.#accounts.get(key) ?? this.#fetch(id, this.chain.height);
    this.#accounts.set(key, viewed);
    return viewed;
  }

  async #fetch(id: AccountId, height: bigint): Promise<ViewedAccount> {
    const [account, nonces] = await Promise.all([
      this.#node.account(id, { height }).catch((error: unknown) => {
        throw error instanceof Refusal && error.code === "height-unavailable" ? new ViewLost(height) : error;
      }),
      readNonces(this.query, [id]),
    ]);
    return { id, account, nextNonce: at(nonces, 0).nextNonce };
  }

  /** As far as the node's index knows, if it keeps one. */
  async hasRun(hash: Uint8Array): Promise<boolean> {
    return (await this.#node.rpc.transaction(hash).catch(() => undefined)) !== undefined;
  }

  /** With no gas yet. The first signer pays a public fee. */
  async envelope(signers: readonly Signer[], fee: bigint): Promise<Envelope> {
    const viewed = await Promise.all(signers.map((signer) => this.read(signerId(signer))));
    const nonces = viewed.map(({ nextNonce }) => nextNonce);
    return { nonces, chainId: this.chain.chainId, signers: viewed.map(({ id }) => id), gas: 0n, fee };
  }

  /** If accounts that were read had transactions queued, waits for those to run and forgets what was read. */
  async letQueueRun(): Promise<boolean> {
    const viewed = await Promise.all(this.#accounts.values());
    const queued = viewed.filter(({ account, nextNonce }) => nextNonce > account.nonce);
    if (queued.length === 0) return false;
    const hasTime = pacer({ timeoutMs: QUEUE_TIMEOUT_MS, maxMs: 100 });
    const ids = queued.map(({ id }) => id);
    while (await hasTime()) {
      if ((await readNonces(this.query, ids)).every(({ nonce, nextNonce }) => nonce === nextNonce)) break;
    }
    this.chain = await this.#node.head();
    this.#accounts.clear();
    return true;
  }

  /** The node's verdict, short of signatures. Never for a private transaction, which it would give away. */
  async simulate(
    tx: Exclude<UnsignedTransaction, { kind: "private" }>,
  ): Promise<SimulationJson & { ok: true }> {
    const bytes = encodeTransaction(withPlaceholders(tx));
    const simulation = await this.query("simulate", { tx: Buffer.from(bytes).toString("base64") });
    if (simulation.ok) return simulation;
    throw new Refusal(simulation.code, printable(simulation.message));
  }
}

export function distinctSigners(signers: readonly Signer[]): Signer[] {
  return signers.filter(
    (signer, index) =>
      signers.findIndex(({ publicKey }) => equalBytes(publicKey, signer.publicKey)) === index,
  );
}
