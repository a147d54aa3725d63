import { ELEMENT_BYTES, inverse, rootOfUnity, SCALAR_MODULUS } from "./bn254.js";
import { advance, countDown, i32, offset } from "./codegen/code.js";
import { ModuleBuilder, type Routine } from "./codegen/module.js";
import { definePrimeField, type PrimeField, putElements, putIntegers, SLOT_BYTES } from "./field.js";

/** In a .zkey file an entry is its matrix (A or B), row and wire as u32s, then its value times 2^512. */
export const ENTRY_BYTES = 12 + ELEMENT_BYTES;

/** Gives the scalars of a key's H points, from its matrix entries, a witness, and the size of its domain. */
export type Quotient = (entries: Uint8Array, witness: Uint8Array, size: number) => Uint8Array;

/** (values, half, roots, stride): the butterflies of one block, whose roots lie `stride` bytes apart. */
function defineButterflies(module: ModuleBuilder, f: PrimeField): { splitting: Routine; merging: Routine } {
  const term = module.heap.allocate(SLOT_BYTES);
  const define = (isSplitting: boolean): Routine =>
    module.procedure((locals, low, half, root, stride) => {
      const high = locals.i32();
      const step = [advance(low, SLOT_BYTES), advance(high, SLOT_BYTES), advance(root, stride)];
      const merge = [f.subtract(high, low, term), f.add(low, low, term)];
      const split = [f.difference(term, low, high), f.add(low, low, high), f.multiply(high, term, root)];
      return [
        high.set(i32.add(low, i32.mul(half, SLOT_BYTES))),
        // The first root is 1, and then the two kinds are the same.
        [f.copy(term, high), merge, step, advance(half, -1)],
        countDown(half, isSplitting ? split : [f.multiply(term, high, root), merge], step),
      ];
    });
  return { splitting: define(true), merging: define(false) };
}

/** (rows, size, entry, count, witness): adds each entry times its wire's value to its row of A, or of B after it. */
function defineAccumulate(module: ModuleBuilder, f: PrimeField): Routine {
  const [coefficient, value] = [module.heap.allocate(SLOT_BYTES), module.heap.allocate(SLOT_BYTES)];
  return module.procedure((locals, rows, size, entry, count, witness) => {
    const row = locals.i32();
    return countDown(
      count,
      row.set(
        i32.add(rows, i32.mul(i32.add(i32.mul(i32.load(entry), size), i32.load(entry, 4)), SLOT_BYTES)),
      ),
      f.unpack(coefficient, offset(entry, 12)),
      f.unpack(value, i32.add(witness, i32.mul(i32.load(entry, 8), ELEMENT_BYTES))),
      f.multiply(value, value, coefficient),
      f.add(row, row, value),
      advance(entry, ENTRY_BYTES),
    );
  });
}

function reverseBits(value: number, size: number): number {
  let reversed = 0;
  for (let bit = 1; bit < size; bit <<= 1) reversed = (reversed << 1) | (value & bit ? 1 : 0);
  return reversed;
}

/** A·B - C is zero on the domain, so its values at the odd points of the doubled domain determine the quotient. */
export function createQuotient(): Quotient {
  const module = new ModuleBuilder();
  const { heap } = module;
  const field = definePrimeField(module, SCALAR_MODULUS);
  const [butterflies, accumulation] = [defineButterflies(module, field), defineAccumulate(module, field)];
  const native = module.instantiate();
  const [split, merge, accumulate] = [
    native(butterflies.splitting),
    native(butterflies.merging),
    native(accumulation),
  ];
  const [multiply, subtract, copy, pack] = [
    native(field.multiply),
    native(field.subtract),
    native(field.copy),
    native(field.pack),
  ];
  // Rows come out times 2^(512 - 261), and their products times 2^241. One more product with 2^20 leaves plain integers.
  const unscale = putIntegers(heap, [2n ** 20n]);

  const powers = (first: bigint, ratio: bigint, count: number): number => {
    const step = putElements(heap, SCALAR_MODULUS, [ratio, first]);
    const table = heap.allocate(count * SLOT_BYTES);
    copy(table, step + SLOT_BYTES);
    for (let at = table + SLOT_BYTES; at < table + count * SLOT_BYTES; at += SLOT_BYTES)
      multiply(at, at - SLOT_BYTES, step);
    return table;
  };

  /** The inverse transform leaves coefficients in bit-reversed order, which is how the forward one takes them. */
  const shifter = (size: number): ((values: number) => void) => {
    const roots = powers(1n, rootOfUnity(size), size);
    const inverseRoots = powers(1n, inverse(rootOfUnity(size), SCALAR_MODULUS), size);
    const shifts = powers(inverse(BigInt(size), SCALAR_MODULUS), rootOfUnity(2 * size), size);
    const order = Int32Array.from({ length: size }, (_, index) => reverseBits(index, size));
    const visit = (values: number, first: number, length: number): void => {
      const block = values + first * SLOT_BYTES;
      if (length === 1) return void multiply(block, block, shifts + (order[first] as number) * SLOT_BYTES);
      const [half, stride] = [length >> 1, (size / length) * SLOT_BYTES];
      split(block, half, inverseRoots, stride);
      visit(values, first, half);
      visit(values, first + half, half);
      merge(block, half, roots, stride);
    };
    return (values) => visit(values, 0, size);
  };

  return (entries, witness, size) =>
    heap.scoped(() => {
      const rowBytes = size * SLOT_BYTES;
      const a = heap.allocate(3 * rowBytes);
      const [b, c] = [a + rowBytes, a + 2 * rowBytes];
      heap.bytes(a, 2 * rowBytes).fill(0);
      heap.scoped(() =>
        accumulate(a, size, heap.put(entries), entries.length / ENTRY_BYTES, heap.put(witness)),
      );
      for (let at = 0; at < rowBytes; at += SLOT_BYTES) multiply(c + at, a + at, b + at);
      [a, b, c].forEach(shifter(size));
      const result = heap.allocate(size * ELEMENT_BYTES);
      for (let index = 0, at = 0; index < size; index++, at += SLOT_BYTES) {
        multiply(a + at, a + at, b + at);
        subtract(a + at, a + at, c + at);
        multiply(a + at, a + at, unscale);
        pack(result + index * ELEMENT_BYTES, a + at);
      }
      return heap.bytes(result, size * ELEMENT_BYTES).slice();
    });
}
