// The shape of a program. docs/authors/bytecode.md describes it in full.
import type { FieldDescription, Layout } from "../description.js";

export const BYTECODE_VERSION = 1;

/** An index in an instruction's table of values, which operands.ts lays out. */
export type Operand = number;

/** Steps that need one range check in the circuit, and steps that need a multiplier. */
export const BASIC_OPS = ["add", "sub", "lt", "eq", "select", "assert"] as const;
export const PRODUCT_OPS = ["mul", "div", "mod", "sqrt"] as const;
export const HASH_OPS = ["hash", "sha256"] as const;

export type WordOp = Exclude<(typeof BASIC_OPS)[number], "assert"> | (typeof PRODUCT_OPS)[number];
export type HashOp = (typeof HASH_OPS)[number];

/**
 * A guard holds when it is not zero. A step whose guard does not hold cannot fail and gives zero,
 * except that `select` gives `b`: it is `guard ? a : b`. `sqrt` ignores `b`.
 */
export type Step = WordStep | AssertStep | HashStep;

export interface WordStep {
  readonly op: WordOp;
  readonly guard: Operand;
  readonly a: Operand;
  readonly b: Operand;
}

/** Fails the call unless `a` equals `b`. */
export interface AssertStep {
  readonly op: "assert";
  readonly guard: Operand;
  readonly a: Operand;
  readonly b: Operand;
  readonly message: string;
}

/** Gives two words, low then high. */
export interface HashStep {
  readonly op: HashOp;
  readonly guard: Operand;
  readonly inputs: readonly Operand[];
}

export function isHashStep(step: Step): step is HashStep {
  return step.op === "hash" || step.op === "sha256";
}

/** The values of `AccountEffect.claim`. */
export const CLAIM = { none: 0n, authorized: 1n, pda: 2n } as const;

/** When the guard holds, the account must be this program's PDA for the seed. */
export interface Seed {
  readonly guard: Operand;
  readonly low: Operand;
  readonly high: Operand;
  /** Lets a private PDA qualify. A seed has countless of those, but one public PDA. */
  readonly allowsPrivate: boolean;
}

/** What an instruction does to one of its accounts. */
export interface AccountEffect {
  readonly balance: Operand;
  /** When it holds, the account's data becomes `words` and the blob whose handle is `blob`. */
  readonly writeGuard: Operand;
  readonly words: readonly Operand[];
  readonly blob: Operand;
  /** A `CLAIM`. `pda` needs the seed's guard to hold. */
  readonly claim: Operand;
  readonly seed: Seed;
}

export interface CallAccount {
  /** In the caller's own list. */
  readonly index: number;
  /** Authorizes it in the callee, and needs its seed's guard to hold. */
  readonly withSeed: boolean;
}

export interface ChainedCall {
  readonly guard: Operand;
  readonly programLow: Operand;
  readonly programHigh: Operand;
  readonly selector: number;
  readonly accounts: readonly CallAccount[];
  readonly words: readonly Operand[];
  /** Blob handles. */
  readonly blobs: readonly Operand[];
}

export interface Windows {
  readonly blockFrom: Operand;
  readonly blockTo: Operand;
  readonly timeFrom: Operand;
  readonly timeTo: Operand;
}

export const SIGNING_HINTS = ["no", "yes", "if-blank"] as const;

export interface InstructionAccount {
  readonly name: string;
  /** Tells wallets whether to sign for it. Only the steps enforce anything. */
  readonly signs: (typeof SIGNING_HINTS)[number];
  readonly effect: AccountEffect;
}

export interface Instruction {
  readonly name: string;
  readonly summary: string;
  readonly args: readonly FieldDescription[];
  readonly accounts: readonly InstructionAccount[];
  readonly constants: readonly bigint[];
  readonly constantBlobs: readonly Uint8Array[];
  readonly steps: readonly Step[];
  readonly calls: readonly ChainedCall[];
  readonly windows: Windows;
}

export interface ProgramCode {
  readonly name: string;
  readonly summary: string;
  /** The layouts of the accounts that the program owns. */
  readonly layouts: readonly Layout[];
  /** An instruction's index is its selector. */
  readonly instructions: readonly Instruction[];
}
