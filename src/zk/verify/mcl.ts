// BN254 by mcl, through its C interface (include/mcl/bn.h). The package's own classes are passed over: they share one
// instance with whoever else imports them, who may switch its curve, and they lack the Miller loop over many pairs.
import type { Point } from "../../curve/bn254.js";
import { utf8 } from "../../protocol/bytes.js";
import { invariant } from "../../protocol/errors.js";

/**
 * A copy of one of mcl's structures, in which all zeros is the point at infinity. Nothing stays in mcl's memory
 * between calls, so nothing can leak there.
 */
type Value<Kind extends string> = Uint32Array & { readonly kind?: Kind };
export type G1 = Value<"G1">;
export type G2 = Value<"G2">;
/** A Miller loop's result, or a pairing's. */
export type Fq12 = Value<"Fq12">;
/** The lines of a G2 point's Miller loop. */
export type Lines = Value<"Lines">;

type Name =
  | `_${"init" | "verifyOrderG1" | "verifyOrderG2" | "getUint64NumToPrecompute" | "precomputeG2"}`
  | `_${"precomputedMillerLoop" | "millerLoopVec" | "finalExp"}`
  | `G1_${"setStr" | "isZero" | "neg" | "add" | "mulVec"}`
  | `G2_${"setStr" | "add" | "isValidOrder"}`
  | `GT_${"setInt32" | "isOne" | "mul" | "div"}`
  | "Fr_setStr";

type Instance = { readonly [N in Name as `_mclBn${N}`]: (...args: number[]) => number } & {
  stackSave(): number;
  stackRestore(top: number): void;
  sallocBytes(bytes: Uint8Array): number;
  sallocCopy(value: Uint32Array): number;
  sallocArray(values: readonly Uint32Array[]): number;
  copyToHeap32(value: Uint32Array, address: number): void;
  copyFromHeap32(value: Uint32Array, address: number): void;
};

/** A number as it is; the others by the address of a copy. */
type Argument = number | Uint8Array | Uint32Array | Uint32Array[];
type Constants = typeof import("mcl-wasm/dist/constants.js");

/** Keeps a sum's operands far below the size of mcl's stack. Longer sums are no quicker for each term. */
const TERMS_MAX = 96;

let loaded: Promise<Mcl> | undefined;

/** One instance for each thread, made when it is first needed. */
export function loadMcl(): Promise<Mcl> {
  loaded ??= Promise.all([import("mcl-wasm/dist/mcl_c.js"), import("mcl-wasm/dist/constants.js")]).then(
    async ([{ default: instantiate }, constants]) => new Mcl(await instantiate({}), constants),
  );
  return loaded;
}

/** Callers pass only points that are on their curves, so whatever throws here is a local fault. */
export class Mcl {
  readonly #instance: Instance;
  readonly #sizes: Constants;
  #fault: Error | undefined;

  constructor(instance: Instance, constants: Constants) {
    this.#instance = instance;
    this.#sizes = constants;
    invariant(
      this.#call("_init", [constants.BN_SNARK1, constants.MCLBN_COMPILED_TIME_VAR]) === 0,
      "mcl starts",
    );
    // All of G1's curve is in the group, and `isInSubgroup` tells a point outside G2 from a fault.
    this.#call("_verifyOrderG1", [0]);
    this.#call("_verifyOrderG2", [0]);
  }

  g1(point: Point): G1 {
    return this.#parse("G1_setStr", this.#sizes.MCLBN_G1_SIZE, [1n, ...point]);
  }

  g2(point: Point): G2 {
    return this.#parse("G2_setStr", this.#sizes.MCLBN_G2_SIZE, [1n, ...point]);
  }

  isInSubgroup(point: G2): boolean {
    return this.#call("G2_isValidOrder", [point]) === 1;
  }

  /** For any points of G2's curve, in the subgroup or not. */
  addG2(points: readonly G2[]): G2 {
    const instance = this.#instance;
    const total: G2 = new Uint32Array(this.#sizes.MCLBN_G2_SIZE / 4);
    // The total stays in mcl's memory, since copying it out would cost a third as much as each addition.
    this.#guarded("G2_add", () => {
      const out = instance.sallocCopy(total);
      const term = instance.sallocCopy(total);
      for (const point of points) {
        instance.copyToHeap32(point, term);
        instance._mclBnG2_add(out, out, term);
      }
      instance.copyFromHeap32(total, out);
    });
    return total;
  }

  negate(point: G1): G1 {
    return this.#make("G1_neg", this.#sizes.MCLBN_G1_SIZE, point);
  }

  /** Σ scalar · point, for scalars below r. */
  sum(terms: readonly (readonly [G1, bigint])[]): G1 {
    const { MCLBN_G1_SIZE, MCLBN_FR_SIZE } = this.#sizes;
    let total: G1 = new Uint32Array(MCLBN_G1_SIZE / 4);
    for (let first = 0; first < terms.length; first += TERMS_MAX) {
      const some = terms.slice(first, first + TERMS_MAX);
      const points = some.map(([point]) => point);
      const scalars = some.map(([, scalar]) => this.#parse("Fr_setStr", MCLBN_FR_SIZE, [scalar]));
      const part = this.#make("G1_mulVec", MCLBN_G1_SIZE, points, scalars, some.length);
      total = this.#make("G1_add", MCLBN_G1_SIZE, total, part);
    }
    return total;
  }

  lines(point: G2): Lines {
    return this.#make("_precomputeG2", 8 * this.#call("_getUint64NumToPrecompute", []), point);
  }

  /** The product of the pairs' Miller loops, which share their squarings. */
  millerLoops(pairs: readonly (readonly [G1, G2])[]): Fq12 {
    const [left, right] = [pairs.map(([p]) => p), pairs.map(([, q]) => q)];
    return this.#make("_millerLoopVec", this.#sizes.MCLBN_GT_SIZE, left, right, pairs.length);
  }

  millerLoopOn(point: G1, lines: Lines): Fq12 {
    // Unlike mcl's other loops, this one does not look for the point at infinity.
    return this.#call("G1_isZero", [point]) === 1
      ? this.#make("GT_setInt32", this.#sizes.MCLBN_GT_SIZE, 1)
      : this.#make("_precomputedMillerLoop", this.#sizes.MCLBN_GT_SIZE, point, lines);
  }

  /** The product of the pairings whose Miller loops these are. */
  pairingOf(loops: readonly Fq12[]): Fq12 {
    const { MCLBN_GT_SIZE } = this.#sizes;
    const product = loops.reduce((total, loop) => this.#make("GT_mul", MCLBN_GT_SIZE, total, loop));
    return this.#make("_finalExp", MCLBN_GT_SIZE, product);
  }

  divide(a: Fq12, b: Fq12): Fq12 {
    return this.#make("GT_div", this.#sizes.MCLBN_GT_SIZE, a, b);
  }

  isOne(value: Fq12): boolean {
    return this.#call("GT_isOne", [value]) === 1;
  }

  #parse(name: Name, bytes: number, numbers: readonly bigint[]): Uint32Array {
    const text = utf8(numbers.map((number) => number.toString(16)).join(" "));
    const result = new Uint32Array(bytes / 4);
    invariant(this.#call(name, [text, text.length, 16], result) === 0, `mcl's ${name} takes a checked value`);
    return result;
  }

  #make(name: Name, bytes: number, ...args: Argument[]): Uint32Array {
    const result = new Uint32Array(bytes / 4);
    this.#call(name, args, result);
    return result;
  }

  /** A function with a result takes its address first. */
  #call(name: Name, args: readonly Argument[], result?: Uint32Array): number {
    const instance = this.#instance;
    return this.#guarded(name, () => {
      const out = result ? instance.sallocCopy(result) : 0;
      const values = args.map((argument) => this.#pass(argument));
      const status = instance[`_mclBn${name}`](...(result ? [out, ...values] : values));
      if (result) instance.copyFromHeap32(result, out);
      return status;
    });
  }

  /** Frees what `use` puts on mcl's stack. After a trap mcl's memory is in doubt, so every later call fails too. */
  #guarded<Result>(name: Name, use: () => Result): Result {
    if (this.#fault) throw this.#fault;
    try {
      const top = this.#instance.stackSave();
      const result = use();
      this.#instance.stackRestore(top);
      return result;
    } catch (cause) {
      this.#fault = new Error(`The pairing library failed in ${name}.`, { cause });
      throw this.#fault;
    }
  }

  #pass(argument: Argument): number {
    if (typeof argument === "number") return argument;
    if (Array.isArray(argument)) return this.#instance.sallocArray(argument);
    return argument instanceof Uint32Array
      ? this.#instance.sallocCopy(argument)
      : this.#instance.sallocBytes(argument);
  }
}
