// What an instruction has asked for so far, on the path being traced, and how two paths are joined.
import { at } from "../protocol/errors.js";
import { WORD_MAX } from "../protocol/limits.js";
import { ACCOUNT_CELL, accountOperand } from "../vm/bytecode/operands.js";
import {
  choose,
  constant,
  currentTrace,
  type EffectKey,
  type Effects,
  input,
  type Node,
  pin,
} from "./trace.js";

export function effect(key: EffectKey): readonly Node[] | undefined {
  return currentTrace().effects.get(key);
}

/** A one-word effect, or what stands when there is none. */
export function wordEffect(key: EffectKey): Node {
  return effect(key)?.[0] ?? untouched(key);
}

export function setEffect(key: EffectKey, nodes: readonly Node[]): void {
  const trace = currentTrace();
  trace.count();
  trace.effects = new Map(trace.effects).set(key, nodes.map(pin));
}

function untouched(key: EffectKey): Node {
  const [kind, account] = key.split(" ");
  if (kind === "balance") return input(accountOperand(Number(account), ACCOUNT_CELL.balance));
  return constant(key.endsWith("To") ? WORD_MAX : 0n);
}

export function joinEffects(condition: Node, taken: Effects, other: Effects): Effects {
  const joined = new Map<EffectKey, readonly Node[]>();
  for (const key of new Set([...taken.keys(), ...other.keys()])) {
    const [a, b] = [taken.get(key), other.get(key)];
    // A path that leaves the effect alone turns its guard off, so the words behind the guard need no select.
    const alone = [untouched(key), ...(a ?? b ?? []).slice(1)];
    const [left, right] = [a ?? alone, b ?? alone];
    const word = (nodes: readonly Node[], index: number): Node =>
      index < nodes.length ? at(nodes, index) : constant(0n);
    joined.set(
      key,
      Array.from({ length: Math.max(left.length, right.length) }, (_, index) =>
        choose(condition, word(left, index), word(right, index)),
      ),
    );
  }
  return joined;
}
