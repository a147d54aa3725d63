// Transactions are written down before they leave, so that a retry finds them and never pays twice.
import { type Outcome, type SignedTransaction, signedFromBytes } from "../../client/index.js";
import { equalBytes, toHex } from "../../protocol/bytes.js";
import type { Chain } from "../chain-session.js";
import { RECORDS_MAX, type SentTransaction } from "../storage/chain-file.js";

/** For this long after a transaction was sent, asking for the same again is a retry if its outcome was never told. */
const RETRY_WINDOW_MS = 24 * 60 * 60 * 1000;
/** A waiter may queue for the wallet's lock. Past this, a live process of its id is taken to be another one. */
const WAITER_GRACE_MS = 15 * 60_000;
const LOOKUPS_MAX = 20;

/** The hashes that this process waits for. In a container, each run of a command may have the same id. */
const awaitedHere = new Set<string>();

export type NewRecord = Pick<SentTransaction, "summary" | "accounts" | "intent">;

export class Outbox {
  constructor(readonly chain: Chain) {}

  get pending(): SentTransaction[] {
    return this.chain.data.sent.filter(({ status }) => status === "pending");
  }

  /** An earlier attempt at the same request, which has landed or still may, and whose sender never heard. */
  unreported(intent: Uint8Array): SentTransaction | undefined {
    return this.chain.data.sent.find((sent) => {
      const isRecent = Date.now() - Number(sent.sentAtMs) < RETRY_WINDOW_MS;
      const mayHavePaid = sent.status === "pending" || (sent.status === "committed" && isRecent);
      return mayHavePaid && !sent.isReported && !isAwaited(sent) && equalBytes(sent.intent, intent);
    });
  }

  /** Records that this command is about to send, or resend, these bytes. */
  remember({ hash, bytes }: SignedTransaction, record: NewRecord): void {
    const { data, context } = this.chain;
    const waiter = { pid: process.pid, untilMs: BigInt(Date.now() + 2 * context.waitMs + WAITER_GRACE_MS) };
    const state = {
      status: "pending",
      height: undefined,
      gasUsed: 0n,
      problem: undefined,
      isReported: false,
    } as const;
    awaitedHere.add(toHex(hash));
    const others = data.sent.filter((sent) => !equalBytes(sent.hash, hash));
    const dropped = new Set(others.filter(({ status }) => status !== "pending").slice(0, -RECORDS_MAX + 1));
    const sent = { ...record, ...state, hash, bytes, waiter, sentAtMs: BigInt(Date.now()) };
    data.sent = [...others.filter((other) => !dropped.has(other)), sent];
    this.chain.save();
  }

  /** For a transaction that never left. */
  forget(hash: Uint8Array): void {
    this.chain.data.sent = this.chain.data.sent.filter((sent) => !equalBytes(sent.hash, hash));
    awaitedHere.delete(toHex(hash));
  }

  /** This command has stopped waiting. */
  release(hash: Uint8Array, isReported: boolean): void {
    awaitedHere.delete(toHex(hash));
    this.#change(hash, { waiter: undefined, isReported });
  }

  async settle(hash: Uint8Array, outcome: Outcome): Promise<void> {
    if (outcome.status === "pending") return;
    this.#change(hash, {
      // Anyone can re-randomise a proof, and the transaction then lands under another hash.
      hash: outcome.hash,
      status: outcome.status,
      height: "height" in outcome ? outcome.height : undefined,
      gasUsed: "gasUsed" in outcome ? outcome.gasUsed : 0n,
      problem: "message" in outcome ? outcome.message : undefined,
      bytes: undefined,
    });
    this.chain.save();
    // The outcome stands even if the node has gone since.
    if (outcome.status !== "refused") await this.chain.advance().catch(() => {});
  }

  /** Waits for each pending transaction, sending it again if the node lacks it. Gives one that stays pending. */
  async drain(): Promise<SentTransaction | undefined> {
    const { client, context } = this.chain;
    for (const sent of this.pending) {
      if (!sent.bytes) continue;
      context.progress("Waiting for an earlier transaction");
      const outcome = await client.wait(signedFromBytes(sent.bytes), { timeoutMs: context.waitMs });
      if (outcome.status === "pending") return sent;
      await this.settle(sent.hash, outcome);
    }
    return undefined;
  }

  /** Settles those that are in a block by now, without waiting or sending. */
  async refresh(): Promise<void> {
    for (const { hash } of this.pending.filter((sent) => !isAwaited(sent)).slice(-LOOKUPS_MAX)) {
      const { client } = this.chain;
      // A node may keep no index, and the transaction then stays pending until a wait finds it.
      if (await client.transaction(hash).catch(() => undefined))
        await this.settle(hash, await client.wait(hash));
    }
  }

  #change(hash: Uint8Array, change: Partial<SentTransaction>): void {
    const { data } = this.chain;
    data.sent = data.sent.map((sent) => (equalBytes(sent.hash, hash) ? { ...sent, ...change } : sent));
  }
}

/** While its own command waits for it, the same request from another is a second payment and not a retry. */
function isAwaited({ waiter, hash }: SentTransaction): boolean {
  if (!waiter || Date.now() > waiter.untilMs) return false;
  if (waiter.pid === process.pid) return awaitedHere.has(toHex(hash));
  try {
    return process.kill(waiter.pid, 0);
  } catch {
    return false;
  }
}
