// A node holds a transaction whose nonce is too high, and runs it if the ones before it come. A sender who has only
// made a mistake is better told so, while the transaction has gone nowhere and so can never run.

import { wrongNonce } from "../../ledger/envelope.js";
import { at } from "../../protocol/errors.js";
import type { Refusal } from "../../protocol/refusal.js";
import type { Envelope } from "../../protocol/transaction.js";
import { readNonces } from "../reading/nonces.js";
import type { Query } from "../reading/queries.js";

/** Time for the next of the missing ones to reach this node from another. */
export const NONCE_GAP_PATIENCE_MS = 2_000;

export class NonceGap {
  readonly #query: Query;
  #last: { readonly message: string; readonly seenAt: number } | undefined;

  constructor(query: Query) {
    this.#query = query;
  }

  /** Nothing if there is no gap, and a refusal once one has stopped closing. */
  async check({ signers, nonces }: Envelope): Promise<Refusal | "closing" | undefined> {
    if (nonces.length !== signers.length || nonces.every((nonce) => nonce === 0n)) return undefined;
    // The offer that follows shows whatever is wrong with the node.
    const next = (await readNonces(this.#query, signers).catch(() => [])).map(({ nextNonce }) => nextNonce);
    const index = next.findIndex((nonce, place) => nonce < at(nonces, place));
    if (index < 0) {
      this.#last = undefined;
      return undefined;
    }
    const refusal = wrongNonce(at(signers, index), at(next, index), at(nonces, index));
    if (this.#last?.message !== refusal.message)
      this.#last = { message: refusal.message, seenAt: Date.now() };
    return Date.now() - this.#last.seenAt < NONCE_GAP_PATIENCE_MS ? "closing" : refusal;
  }
}
