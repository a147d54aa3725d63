import { fromHex, toHex } from "../../protocol/bytes.js";
import { NssaError } from "../../protocol/errors.js";
import { printable, quote } from "../../protocol/text.js";
import type { FailureCode } from "../reading/decode.js";

/** In a block, where it ran. `hash` is the included copy's, which differs if its proof was re-randomised. */
export interface Committed {
  readonly status: "committed";
  readonly hash: Uint8Array;
  readonly height: bigint;
  readonly gasUsed: bigint;
}

/** In a block, where it failed. Only a public fee was taken. */
export interface Failed {
  readonly status: "failed";
  readonly hash: Uint8Array;
  readonly height: bigint;
  readonly code: FailureCode;
  readonly message: string;
}

/** In no block: the node would not take it, or took it and dropped it. `Client.fate` says if it still could run. */
export interface Refused {
  readonly status: "refused";
  readonly hash: Uint8Array;
  readonly code: FailureCode;
  readonly message: string;
}

/** Not seen in a block yet. It may still run, so send the same bytes again rather than a new transaction. */
export interface Pending {
  readonly status: "pending";
  readonly hash: Uint8Array;
  /** The last thing that went wrong in talking to the node, if anything did. */
  readonly problem?: string | undefined;
}

export type Outcome = Committed | Failed | Refused | Pending;

/** A public account changed while a private transaction was being proved. Draft it again, from the same accounts. */
export function needsNewProof(outcome: Outcome): boolean {
  return "code" in outcome && outcome.code === "stale-public-account";
}

const HINTS: Partial<Record<FailureCode, string>> = {
  busy: "The network is overloaded. Send it again in a moment.",
  "wrong-nonce": "Another transaction of the same signer came first. Make this one again.",
  "wrong-chain": "Check that the URL is of the network that you meant.",
  "fee-too-low": "Raise the fee, or leave it out to pay the minimum.",
  "out-of-gas": "The accounts changed after the gas was worked out. Make the transaction again.",
  "stale-public-account": "Make the transaction again from the same accounts, which proves it afresh.",
  "nullifier-spent": "Sync the wallet, then send again.",
  "unknown-root": "The node may be behind the one that the wallet synced from. Wait, or use another node.",
};

/** Throws an `NssaError` that says what became of the transaction, unless it ran. */
export function assertCommitted(outcome: Outcome): asserts outcome is Committed {
  if (outcome.status === "committed") return;
  if (outcome.status === "pending") {
    throw new NssaError(
      "pending",
      `Transaction ${formatHash(outcome.hash)} has not been seen in a block yet.${outcome.problem ? ` ${outcome.problem}` : ""}`,
      {
        hint: "It may still run. Look it up by its hash before making another like it.",
      },
    );
  }
  const what = outcome.status === "refused" ? "was refused" : `failed in block ${outcome.height}`;
  throw new NssaError(outcome.code, `The transaction ${what}. ${printable(outcome.message)}`, {
    hint: HINTS[outcome.code],
  });
}

/** Upper-case hex, as CometBFT shows the hashes of blocks and transactions. */
export function formatHash(hash: Uint8Array): string {
  return toHex(hash).toUpperCase();
}

/** Reads a hash as people paste it: in either case, with or without `0x` and stray spaces. */
export function parseHash(text: string): Uint8Array {
  const hash = fromHex(text.trim().replace(/^0x/i, ""));
  if (hash?.length === 32) return hash;
  throw new NssaError("bad-hash", `${quote(text)} is not a hash.`, {
    hint: "A hash is 64 hex digits. Check that all of it was copied.",
  });
}
