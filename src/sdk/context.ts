// What an instruction knows of its call beyond accounts and arguments, and when it is valid.

import { setEffect, wordEffect } from "../compiler/effects.js";
import { fail, input, type WindowEdge } from "../compiler/trace.js";
import { nodeOf } from "../compiler/traced.js";
import { FIXED } from "../vm/bytecode/operands.js";
import { Id, Word, type WordLike } from "./values.js";

/** The running program's id. */
export function ownId(): Id {
  return new Id([input(FIXED.selfLow), input(FIXED.selfHigh)]);
}

/** The program that made this call, or none if the transaction did. */
export function callerId(): Id {
  return new Id([input(FIXED.callerLow), input(FIXED.callerHigh)]);
}

/** `from` is the first moment inside it and `before` the first after it. Either may be left open. */
export interface Window {
  readonly from?: WordLike;
  readonly before?: WordLike;
}

function narrow(kind: "block" | "time", window: Window): void {
  const edges = Object.keys(window);
  if (edges.length === 0 || edges.some((edge) => edge !== "from" && edge !== "before"))
    fail("A window has `from`, `before` or both, and nothing else.");
  const move = (edge: WindowEdge, moved: (current: Word) => Word): void =>
    setEffect(edge, [nodeOf(moved(new Word([wordEffect(edge)])))]);
  if ("from" in window) move(`${kind}From`, (current) => current.max(window.from as WordLike));
  if ("before" in window) move(`${kind}To`, (current) => current.min(window.before as WordLike));
}

/** The transaction is valid only in blocks of these heights. */
export function validBlocks(window: Window): void {
  narrow("block", window);
}

/** The transaction is valid only in blocks of these times, in Unix milliseconds. */
export function validTime(window: Window): void {
  narrow("time", window);
}
