// What each size class of the call circuit holds. The large class is also the limit on any instruction,
// so whatever can be deployed can be run privately. circuits/call-*.circom repeat these figures.
import { ACCOUNTS_MAX, ARGUMENT_WORDS_MAX, SHA256_STEPS_MAX } from "../../protocol/limits.js";
import type { SizeClass } from "../../protocol/transaction.js";
import { wordCount } from "../description.js";
import { BASIC_OPS, type Instruction, PRODUCT_OPS } from "./shape.js";

export const RESOURCES = {
  accounts: "accounts",
  seeds: "accounts with a PDA seed",
  argumentWords: "argument words",
  constants: "constants",
  constantBlobs: "constant blobs",
  basicSteps: "basic steps (add, sub, compare, select, assert)",
  productSteps: "product steps (mul, div, mod, sqrt)",
  hashSteps: "hash steps",
  sha256Steps: "sha256 steps",
  calls: "chained calls",
} as const;

export type Resource = keyof typeof RESOURCES;
export type Size = Readonly<Record<Resource, number>>;

export const CAPACITY: Readonly<Record<SizeClass, Size>> = {
  small: {
    accounts: 3,
    seeds: 0,
    argumentWords: 4,
    constants: 6,
    constantBlobs: 0,
    basicSteps: 40,
    productSteps: 0,
    hashSteps: 0,
    sha256Steps: 0,
    calls: 0,
  },
  large: {
    accounts: ACCOUNTS_MAX,
    seeds: ACCOUNTS_MAX,
    argumentWords: ARGUMENT_WORDS_MAX,
    constants: 24,
    constantBlobs: 4,
    basicSteps: 128,
    productSteps: 12,
    hashSteps: 4,
    sha256Steps: SHA256_STEPS_MAX,
    calls: 6,
  },
};

export function sizeOf(instruction: Instruction): Size {
  const steps = (ops: readonly string[]): number =>
    instruction.steps.filter(({ op }) => ops.includes(op)).length;
  return {
    accounts: instruction.accounts.length,
    // Operand 0 is the constant zero: a guard that never holds.
    seeds: instruction.accounts.filter(({ effect }) => effect.seed.guard !== 0).length,
    argumentWords: wordCount(instruction.args),
    constants: instruction.constants.length,
    constantBlobs: instruction.constantBlobs.length,
    basicSteps: steps(BASIC_OPS),
    productSteps: steps(PRODUCT_OPS),
    hashSteps: steps(["hash"]),
    sha256Steps: steps(["sha256"]),
    calls: instruction.calls.length,
  };
}

/** The first resource that the class has too little of. */
export function shortfall(size: Size, sizeClass: SizeClass): Resource | undefined {
  return (Object.keys(RESOURCES) as Resource[]).find(
    (resource) => size[resource] > CAPACITY[sizeClass][resource],
  );
}

/** An instruction is always proved in the smallest class that holds it. */
export function sizeClassOf(instruction: Instruction): SizeClass {
  return shortfall(sizeOf(instruction), "small") ? "large" : "small";
}
