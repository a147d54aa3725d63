import type { Account } from "../../protocol/account.js";
import { equalBytes } from "../../protocol/bytes.js";
import { at } from "../../protocol/errors.js";
import { withPlaceholders } from "../../protocol/gas.js";
import { type AccountId, formatId } from "../../protocol/ids.js";
import { accountFromJson, type SimulationJson } from "../../protocol/queries.js";
import { Refusal } from "../../protocol/refusal.js";
import { printable } from "../../protocol/text.js";
import type { Envelope, UnsignedTransaction } from "../../protocol/transaction.js";
import { encodeTransaction } from "../../protocol/transaction-codec.js";
import { pacer } from "../../system/pause.js";
import type { Programs } from "../reading/programs.js";
import type { ChainFacts, Query } from "../reading/queries.js";
import type { Rpc } from "../rpc/rpc.js";
import { type Signer, signerId } from "../sending/signer.js";

const QUEUE_TIMEOUT_MS = 10_000;

export interface ViewedAccount {
  readonly id: AccountId;
  readonly account: Account;
  /** Counts its transactions that wait in the node's mempool. */
  readonly nextNonce: bigint;
}

/** What one draft has read of the chain. Each account is read once, so every attempt at it sees the same. */
export class LedgerView {
  readonly query: Query;
  readonly programs: Programs;
  readonly chain: ChainFacts;
  readonly #rpc: Rpc;
  readonly #accounts = new Map<string, Promise<ViewedAccount>>();

  constructor(node: { readonly rpc: Rpc; readonly query: Query }, programs: Programs, chain: ChainFacts) {
    this.#rpc = node.rpc;
    this.query = node.query;
    this.programs = programs;
    this.chain = chain;
  }

  read(id: AccountId): Promise<ViewedAccount> {
    const key = formatId(id);
    const viewed =
      this.#accounts.get(key) ??
      Promise.all([
        this.query("account", { account_id: key }),
        this.query("nonces", { account_ids: [key] }),
      ]).then(([json, { next_nonces }]) => ({
        id,
        account: accountFromJson(json),
        nextNonce: BigInt(at(next_nonces, 0)),
      }));
    this.#accounts.set(key, viewed);
    return viewed;
  }

  /** As far as the node's index knows, if it keeps one. */
  async hasRun(hash: Uint8Array): Promise<boolean> {
    return (await this.#rpc.transaction(hash).catch(() => undefined)) !== undefined;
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
    const account_ids = queued.map(({ id }) => formatId(id));
    while (await hasTime()) {
      const { nonces, next_nonces } = await this.query("nonces", { account_ids });
      if (nonces.every((nonce, index) => nonce === next_nonces[index])) break;
    }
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
