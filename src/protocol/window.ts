import { type Codec, optional, struct, u64 } from "./codec.js";
import { U64_MAX, WORD_MAX } from "./limits.js";
import { Refusal } from "./refusal.js";

/** `[from, to)`, in words. An open start is 0 and an open end is `WORD_MAX`. */
export interface Window {
  readonly from: bigint;
  readonly to: bigint;
}

/** When a transaction is valid: by block height, and by block time in Unix milliseconds. */
export interface Validity {
  readonly blocks: Window;
  readonly time: Window;
}

export const ALWAYS: Validity = { blocks: { from: 0n, to: WORD_MAX }, time: { from: 0n, to: WORD_MAX } };

export function intersect(a: Window, b: Window): Window {
  return { from: a.from > b.from ? a.from : b.from, to: a.to < b.to ? a.to : b.to };
}

export function narrowValidity(a: Validity, b: Validity): Validity {
  return { blocks: intersect(a.blocks, b.blocks), time: intersect(a.time, b.time) };
}

export function checkValidity(
  validity: Validity,
  block: { readonly height: bigint; readonly timeMs: bigint },
): void {
  checkWindow(validity.blocks, block.height, "height");
  checkWindow(validity.time, block.timeMs, "time (Unix ms)");
}

export function isValidIn(
  validity: Validity,
  block: { readonly height: bigint; readonly timeMs: bigint },
): boolean {
  return contains(validity.blocks, block.height) && contains(validity.time, block.timeMs);
}

function contains({ from, to }: Window, now: bigint): boolean {
  return now >= from && now < to;
}

function checkWindow({ from, to }: Window, now: bigint, what: string): void {
  if (contains({ from, to }, now)) return;
  const bound = now < from ? `from ${what} ${from}` : `before ${what} ${to}`;
  throw new Refusal("outside-window", `The transaction is valid only ${bound}, and the block's is ${now}.`);
}

/** A window as a private transaction's message carries it. */
export interface MessageWindow {
  readonly from: bigint;
  readonly to: bigint | undefined;
}

export const messageWindowCodec: Codec<MessageWindow> = struct({ from: u64, to: optional(u64) });

export function toMessageWindow({ from, to }: Window): MessageWindow {
  if (from > U64_MAX)
    throw new Refusal("outside-window", `The transaction's window opens at ${from}, which never comes.`);
  return { from, to: to === WORD_MAX ? undefined : to > U64_MAX ? U64_MAX : to };
}

export function fromMessageWindow({ from, to }: MessageWindow): Window {
  return { from, to: to ?? WORD_MAX };
}

export function validityOf(message: Record<"blockWindow" | "timeWindow", MessageWindow>): Validity {
  return { blocks: fromMessageWindow(message.blockWindow), time: fromMessageWindow(message.timeWindow) };
}
