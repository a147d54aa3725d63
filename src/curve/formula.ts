import { type Code, offset, range, type Value } from "./codegen/code.js";
import type { ModuleBuilder, Routine } from "./codegen/module.js";
import { type Field, type PrimeField, SLOT_BYTES } from "./field.js";
import { type Limbs, LimbWriter } from "./limbs.js";

/** Maps (real, imaginary) to (m[0] real + m[1] imaginary, m[2] real + m[3] imaginary). */
type Matrix = readonly [number, number, number, number];

/** An element of Fq2 as a sum not yet computed, so that any number of additions cost one reduction. */
export type Sum = readonly { readonly address: Value; readonly matrix: Matrix }[];

const IDENTITY: Matrix = [1, 0, 0, 1];

export function stored(address: Value): Sum {
  return [{ address, matrix: IDENTITY }];
}

/** `count` elements that lie one after another. */
export function storedList(address: Value, count: number): Sum[] {
  return range(count).map((index) => stored(offset(address, index * 2 * SLOT_BYTES)));
}

function transform([a, b, c, d]: Matrix, sum: Sum): Sum {
  return sum.map(({ address, matrix: [e, f, g, h] }) => ({
    address,
    matrix: [a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h],
  }));
}

export const times = (factor: number, sum: Sum): Sum => transform([factor, 0, 0, factor], sum);
export const conjugate = (sum: Sum): Sum => transform([1, 0, 0, -1], sum);
/** Times ξ = 9 + i, the element whose sixth root extends Fq2 to Fq12. */
export const timesXi = (sum: Sum): Sum => transform([9, -1, 1, 9], sum);
export const minus = (first: Sum, ...rest: Sum[]): Sum => plus(first, times(-1, rest.flat()));

export function plus(...sums: Sum[]): Sum {
  const matrices = new Map<Value, Matrix>();
  for (const { address, matrix } of sums.flat()) {
    const [a, b, c, d] = matrices.get(address) ?? [0, 0, 0, 0];
    matrices.set(address, [a + matrix[0], b + matrix[1], c + matrix[2], d + matrix[3]]);
  }
  return Array.from(matrices, ([address, matrix]) => ({ address, matrix }));
}

/** Turns a formula over Fq2 into straight-line code, with a place in the heap for each intermediate value. */
export class Formula {
  readonly #module: ModuleBuilder;
  readonly #base: PrimeField;
  readonly #field: Field;
  readonly #code: Code[] = [];
  readonly #summers = new Map<string, Routine>();

  constructor(module: ModuleBuilder, base: PrimeField, field: Field) {
    this.#module = module;
    this.#base = base;
    this.#field = field;
  }

  multiply(a: Sum, b: Sum): Sum {
    return this.#apply(this.#field.multiply, a, b);
  }

  square(a: Sum): Sum {
    return this.#apply(this.#field.square, a);
  }

  invert(a: Sum): Sum {
    return this.#apply(this.#field.invert, a);
  }

  /** Times the element of the prime field at `factor`. */
  scale(a: Sum, factor: Value): Sum {
    const [from, out] = [this.#addressOf(a), this.#temporary()];
    this.#code.push(
      this.#base.multiplyTwo(out, from, factor, out + SLOT_BYTES, offset(from, SLOT_BYTES), factor),
    );
    return stored(out);
  }

  /** Computes a sum now, for one that is used more than once. */
  keep(a: Sum): Sum {
    return stored(this.#addressOf(a));
  }

  /** Ends the formula and returns its code. Results are written last, so they may overwrite the operands. */
  finish(...outputs: (readonly [out: Value, results: readonly Sum[]])[]): Code {
    const copies = outputs.flatMap(([out, results]) =>
      results.map((result, index) => {
        const isTemporary = result.every(({ address }) => typeof address === "number");
        const target = offset(out, index * this.#field.bytes);
        return isTemporary ? this.#summing(target, result) : this.#field.copy(target, this.#compute(result));
      }),
    );
    return [this.#code.splice(0), copies];
  }

  #apply(routine: Routine, ...operands: Sum[]): Sum {
    const out = this.#temporary();
    this.#code.push(routine(out, ...operands.map((operand) => this.#addressOf(operand))));
    return stored(out);
  }

  #addressOf(sum: Sum): Value {
    const [first] = sum;
    return first && sum.length === 1 && first.matrix.join() === IDENTITY.join()
      ? first.address
      : this.#compute(sum);
  }

  #compute(sum: Sum): number {
    const out = this.#temporary();
    this.#code.push(this.#summing(out, sum));
    return out;
  }

  /** Sums with the same factors share one routine, which takes the result's address and then each term's. */
  #summing(out: Value, sum: Sum): Code {
    const shape = sum.map(({ matrix }) => matrix).join();
    const routine =
      this.#summers.get(shape) ??
      this.#module.procedure((locals, target, ...terms) => {
        const writer = new LimbWriter(locals, this.#base.modulus);
        const parts = terms.map((term) => [writer.load(term), writer.load(term, SLOT_BYTES)]);
        for (const row of [0, 1]) {
          const multiples = sum.flatMap(({ matrix }, term) =>
            [0, 1].map((part) => [matrix[2 * row + part], parts[term]?.[part]] as [number, Limbs]),
          );
          writer.store(
            target,
            row * SLOT_BYTES,
            writer.reduce(writer.combine(...multiples.filter(([factor]) => factor !== 0))),
          );
        }
        return writer.code;
      }, 1 + sum.length);
    this.#summers.set(shape, routine);
    return routine(out, ...sum.map(({ address }) => address));
  }

  #temporary(): number {
    return this.#module.heap.allocate(this.#field.bytes);
  }
}
