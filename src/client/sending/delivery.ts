// Gets one transaction into a block, or finds out why it never will be.

import { equalBytes } from "../../protocol/bytes.js";
import { at, messageOf } from "../../protocol/errors.js";
import { REFUSAL_CODES } from "../../protocol/refusal.js";
import type { Envelope } from "../../protocol/transaction.js";
import { transactionHash } from "../../protocol/transaction-codec.js";
import { pacer } from "../../system/pause.js";
import { type FailureCode, failureCode } from "../reading/decode.js";
import { readNonces } from "../reading/nonces.js";
import { saysAlreadyKnown, saysMempoolFull } from "../rpc/mempool-errors.js";
import { RpcError } from "../rpc/transport.js";
import type { RawResult } from "../rpc/types.js";
import { type ChainReader, findByNullifiers, inclusion } from "./inclusion.js";
import { NonceGap } from "./nonce-gap.js";
import type { Committed, Failed, Outcome, Refused } from "./outcome.js";
import type { SignedTransaction } from "./signer.js";

export const WAIT_TIMEOUT_MS = 60_000;
const POLL_MS_MAX = 100;
/** A node tells nobody that it has dropped a transaction, but says why when it is offered again. */
const OFFER_AGAIN_MS = 1500;
const BUSY_PAUSE_MS = 250;
/** What a re-randomised copy that reached the node first makes it say of ours. */
const CLASHES: readonly FailureCode[] = ["nullifier-spent", "commitment-exists"];
const SIDE_CLASHES: readonly FailureCode[] = ["wrong-nonce", "stale-public-account"];
const SIDE_CLASH_BLOCKS = 2n;

export interface WaitOptions {
  /** After this long the outcome is `pending`; 60 s by default. */
  readonly timeoutMs?: number | undefined;
  /** Ends the wait early, as `pending`. */
  readonly signal?: AbortSignal | undefined;
}

export interface SendOptions extends WaitOptions {
  /** With false, the outcome is `pending` as soon as the node has taken the transaction. */
  readonly wait?: boolean | undefined;
}

export class Delivery {
  readonly #node: ChainReader;
  readonly #gap: NonceGap;
  readonly #hash: Uint8Array;
  readonly #signed: SignedTransaction | undefined;
  /** A failure at this height or below is of an earlier attempt with the same bytes. */
  #attemptHeight = 0n;
  #scannedHeight: bigint | undefined;
  #clashHeight: bigint | undefined;
  #offerAt = 0;
  #isAdmitted = false;
  /** A request that got no answer may have arrived all the same. */
  #mayBeAdmitted = false;
  #busy: Refused | undefined;

  constructor(node: ChainReader, target: SignedTransaction | Uint8Array) {
    this.#node = node;
    this.#gap = new NonceGap(node.query);
    this.#hash = target instanceof Uint8Array ? target : target.hash;
    this.#signed = target instanceof Uint8Array ? undefined : target;
  }

  /** Throws only if the node cannot be reached before anything has been sent. */
  async send(options: SendOptions): Promise<Outcome> {
    this.#attemptHeight = await this.#node.rpc.executedHeight();
    this.#scannedHeight = this.#attemptHeight;
    return this.#follow(options);
  }

  wait(options: WaitOptions): Promise<Outcome> {
    this.#mayBeAdmitted = true;
    return this.#follow(options);
  }

  async #follow({ wait = true, timeoutMs = WAIT_TIMEOUT_MS, signal }: SendOptions): Promise<Outcome> {
    const hasTime = pacer({ timeoutMs, maxMs: POLL_MS_MAX, signal });
    let problem: string | undefined;
    do {
      try {
        const outcome = await this.#step();
        if (outcome) return outcome;
      } catch (error) {
        // Whatever goes wrong with the node, the transaction's fate is still open.
        problem = messageOf(error);
      }
    } while ((wait || !this.#isAdmitted) && (await hasTime()));
    return (!this.#mayBeAdmitted && this.#busy) || { status: "pending", hash: this.#hash, problem };
  }

  async #step(): Promise<Outcome | undefined> {
    this.#scannedHeight ??= await this.#node.rpc.executedHeight();
    if (this.#mayBeAdmitted) {
      const included = await this.#lookUp();
      if (included && (included.status === "committed" || included.height > this.#attemptHeight))
        return included;
    }
    if (!this.#signed || Date.now() < this.#offerAt) return undefined;
    const gap = await this.#gap.check(this.#signed.tx.message);
    // Once it may have been passed on, some node may hold it, and run it when the gap closes.
    if (gap === "closing" || (gap && this.#mayBeAdmitted)) return undefined;
    if (gap) return { status: "refused", hash: this.#hash, code: "wrong-nonce", message: gap.message };
    const refused = await this.#offer(this.#signed);
    return refused && this.#explain(this.#signed, refused);
  }

  async #offer({ bytes, hash }: SignedTransaction): Promise<Refused | undefined> {
    const isRepeat = this.#mayBeAdmitted;
    this.#offerAt = Date.now() + OFFER_AGAIN_MS;
    this.#mayBeAdmitted = true;
    const verdict = await this.#node.rpc.broadcast(bytes).catch(mempoolVerdict);
    if (verdict === "known" || verdict.code === 0) {
      this.#isAdmitted = true;
      // Taken afresh, so any failure so far is not the last word.
      if (verdict !== "known" && isRepeat) this.#attemptHeight = await this.#node.rpc.executedHeight();
      return undefined;
    }
    this.#mayBeAdmitted = isRepeat;
    const refused = {
      status: "refused",
      hash,
      code: failureCode(verdict.code),
      message: verdict.log,
    } as const;
    if (refused.code !== "busy") return refused;
    this.#busy = refused;
    // Senders that were turned away together should not return together.
    this.#offerAt = Date.now() + BUSY_PAUSE_MS * (0.5 + Math.random());
    return undefined;
  }

  /** A transaction is also refused for having run already. */
  async #explain({ tx }: SignedTransaction, refused: Refused): Promise<Outcome | undefined> {
    this.#busy = undefined;
    if (refused.code === "wrong-nonce" && (await this.#areNoncesOpen(tx.message))) {
      this.#mayBeAdmitted = true;
      this.#offerAt = Date.now() + BUSY_PAUSE_MS;
      return undefined;
    }
    const included = (await this.#scan()) ?? (await this.#lookUp());
    if (included?.status === "committed") return included;
    if (tx.kind !== "private" || ![...CLASHES, ...SIDE_CLASHES].includes(refused.code))
      return included ?? refused;

    const copy = await findByNullifiers(this.#node, tx.message);
    if (copy) return copy === "spent-otherwise" ? refused : copy;
    // What it clashes with is still in the mempool, and may be a copy of it.
    const height = await this.#node.rpc.executedHeight();
    this.#clashHeight ??= height;
    if (SIDE_CLASHES.includes(refused.code) && height >= this.#clashHeight + SIDE_CLASH_BLOCKS)
      return refused;
    this.#offerAt = Date.now() + BUSY_PAUSE_MS;
    return undefined;
  }

  /** No block has used them. What holds them in the mempool may be this very transaction, so it may yet run. */
  async #areNoncesOpen({ signers, nonces }: Envelope): Promise<boolean> {
    const known = await readNonces(this.#node.query, signers);
    return (
      nonces.length === signers.length &&
      known.every(
        ({ nonce, nextNonce }, index) => nonce <= at(nonces, index) && at(nonces, index) <= nextNonce,
      )
    );
  }

  async #lookUp(): Promise<Committed | Failed | undefined> {
    try {
      const found = await this.#node.rpc.transaction(this.#hash);
      return found && inclusion(found.hash, found.height, found.result);
    } catch (error) {
      if (error instanceof RpcError && /indexing is disabled|not supported/.test(error.reason))
        return this.#scan();
      throw error;
    }
  }

  /** Reads the new blocks themselves, since a node's index trails them, and may be turned off. */
  async #scan(): Promise<Committed | Failed | undefined> {
    const { rpc } = this.#node;
    const latest = await rpc.executedHeight();
    for (this.#scannedHeight ??= latest; this.#scannedHeight < latest; this.#scannedHeight++) {
      const height = this.#scannedHeight + 1n;
      const index = (await rpc.block(height)).txs.findIndex((tx) =>
        equalBytes(transactionHash(tx), this.#hash),
      );
      if (index < 0) continue;
      const { results } = await rpc.blockResults(height);
      this.#scannedHeight = height;
      return inclusion(this.#hash, height, at(results, index));
    }
    return undefined;
  }
}

/** What CometBFT says for itself, without asking the app. */
function mempoolVerdict(error: unknown): "known" | Pick<RawResult, "code" | "log"> {
  const reason = error instanceof RpcError ? error.reason : "";
  if (saysAlreadyKnown(reason)) return "known";
  if (saysMempoolFull(reason)) {
    return { code: REFUSAL_CODES.busy, log: `The node takes no transactions just now: ${reason}.` };
  }
  if (/too (large|big)|pre check/i.test(reason)) {
    return {
      code: REFUSAL_CODES["limit-exceeded"],
      log: `The transaction is over this node's limit: ${reason}.`,
    };
  }
  throw error;
}
