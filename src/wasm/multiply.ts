import { ELEMENT_BYTES } from "./bn254.js";
import { range } from "./code.js";
import { type Group, Terms } from "./group.js";

const SCALAR_BITS = 254;
const WORDS = ELEMENT_BYTES / 4;
const WINDOW_BITS_MAX = 16;
const MULTIPLES_AT_ONCE = 4096;

/** Scalars below 2^254, as 32 little-endian bytes each. */
class Scalars {
  readonly count: number;
  readonly #words: Int32Array;

  constructor(bytes: Uint8Array) {
    this.count = bytes.length / ELEMENT_BYTES;
    this.#words = new Int32Array(new Uint8Array(bytes).buffer);
  }

  bitLength(index: number): number {
    for (let word = WORDS - 1; word >= 0; word--) {
      const value = this.#words[index * WORDS + word] as number;
      if (value !== 0) return 32 * (word + 1) - Math.clz32(value);
    }
    return 0;
  }

  bits(index: number, start: number, count: number): number {
    const word = start >> 5;
    const shift = start & 31;
    let value = (this.#words[index * WORDS + word] as number) >>> shift;
    if (shift + count > 32 && word < WORDS - 1)
      value |= (this.#words[index * WORDS + word + 1] as number) << (32 - shift);
    return value & ((1 << count) - 1);
  }

  /** Booth's signed digit, at most 2^(width - 1) in size. It looks one bit below its window, so it needs no carry. */
  signedDigit(index: number, start: number, width: number): number {
    const window = start === 0 ? this.bits(index, 0, width) << 1 : this.bits(index, start - 1, width + 1);
    return ((window + 1) >> 1) - ((window >> width) << width);
  }
}

function cheapestWidth(additions: (width: number) => number): number {
  return range(WINDOW_BITS_MAX - 1)
    .map((index) => index + 2)
    .reduce((best, width) => (additions(width) < additions(best) ? width : best));
}

/** Σ scalars[i] · points[i] by Pippenger's bucket method. The points and the result are packed as in a .zkey file. */
export function multiScalarMultiply(group: Group, points: Uint8Array, scalarBytes: Uint8Array): Uint8Array {
  const { heap, pointBytes, packedBytes } = group;
  const scalars = new Scalars(scalarBytes);
  if (points.length !== scalars.count * packedBytes) throw new RangeError("Each scalar needs one point");
  return heap.scoped(() => {
    const { indexes, lengths } = usefulTerms(points, packedBytes, scalars);
    const unpacked = heap.allocate(indexes.length * 2 * pointBytes);
    heap.scoped(() => {
      const packed = heap.put(points);
      for (let term = 0; term < indexes.length; term++) {
        group.unpack(unpacked + term * 2 * pointBytes, packed + (indexes[term] as number) * packedBytes);
      }
    });
    const longest = lengths[0] ?? 0;
    const totalBits = lengths.reduce((total, length) => total + length, 0);
    const width = cheapestWidth(
      (bits) => totalBits / bits + Math.ceil((longest + 1) / bits) * (2 ** (bits - 1) + 200),
    );
    const terms = new Terms(Math.max(indexes.length, 2 ** (width + 1)));
    const [total, term] = [group.newAccumulator(), group.newAccumulator()];
    for (let start = longest - (longest % width); start >= 0; start -= width) {
      for (let at = 0; at < indexes.length && (lengths[at] as number) >= start; at++) {
        const digit = scalars.signedDigit(indexes[at] as number, start, width);
        if (digit !== 0) terms.push(Math.abs(digit), unpacked + (2 * at + (digit < 0 ? 1 : 0)) * pointBytes);
      }
      heap.scoped(() => {
        const buckets = group.sumTerms(terms, 2 ** (width - 1) + 1);
        for (const point of sumsByBit(group, buckets, width, terms).reverse()) {
          group.addProjective(total, total, total);
          group.toProjective(term, point || group.infinity);
          group.addProjective(total, total, term);
        }
      });
    }
    group.toAffine(term, total);
    group.pack(total, term);
    return heap.bytes(total, packedBytes).slice();
  });
}

/** The terms with a non-zero scalar and a finite point, longest scalar first, so that high windows skip small scalars. */
function usefulTerms(
  points: Uint8Array,
  packedBytes: number,
  scalars: Scalars,
): { indexes: number[]; lengths: number[] } {
  const byLength = range(8 * ELEMENT_BYTES + 1).map((): number[] => []);
  for (let index = 0; index < scalars.count; index++) {
    let byte = 0;
    while (byte < packedBytes && points[index * packedBytes + byte] === 0) byte++;
    if (byte < packedBytes) byLength[scalars.bitLength(index)]?.push(index);
  }
  if (byLength.slice(SCALAR_BITS + 1).some((list) => list.length > 0))
    throw new RangeError("A scalar is too long");
  const indexes = byLength.slice(1).reverse().flat();
  return { indexes, lengths: indexes.map((index) => scalars.bitLength(index)) };
}

/**
 * For each bit, the sum of the buckets whose number has it set. A running sum would cost as many additions, but each
 * would wait for the last. Laying the buckets out in a grid and summing its rows and columns keeps them in batches.
 */
function sumsByBit(group: Group, buckets: Int32Array, width: number, terms: Terms): Int32Array {
  const columnBits = width >> 1;
  const columns = 1 << columnBits;
  for (let number = 1; number < buckets.length; number++) {
    const bucket = buckets[number] as number;
    if (bucket === 0) continue;
    if (number % columns !== 0) terms.push(number % columns, bucket);
    if (number >= columns) terms.push(columns + (number >> columnBits), bucket);
  }
  for (const [line, point] of group.sumTerms(terms, columns + 2 ** (width - columnBits)).entries()) {
    const weight = line < columns ? line : (line - columns) << columnBits;
    for (let bit = 0; point !== 0 && bit < width; bit++) if ((weight >> bit) & 1) terms.push(bit, point);
  }
  return group.sumTerms(terms, width);
}

/** Runs `use` with a function from scalars to those multiples of `base`, packed. `expected` sizes its table. */
export function withFixedBase<T>(
  group: Group,
  base: Uint8Array,
  expected: number,
  use: (multiples: (scalars: Uint8Array) => Uint8Array) => T,
): T {
  const { heap, pointBytes, packedBytes } = group;
  const width = cheapestWidth((bits) => Math.ceil(SCALAR_BITS / bits) * (expected + 2 ** bits));
  const windows = range(Math.ceil(SCALAR_BITS / width));
  return heap.scoped(() => {
    const table = heap.allocate(windows.length * 2 ** width * pointBytes);
    const entry = (window: number, digit: number): number => table + ((window << width) + digit) * pointBytes;
    const [unpacked, doubling] = [heap.allocate(2 * pointBytes), group.newAccumulator()];
    group.unpack(unpacked, heap.put(base));
    group.toProjective(doubling, unpacked);
    for (const window of windows) {
      group.toAffine(entry(window, 1), doubling);
      for (let bit = 0; bit < width; bit++) group.addProjective(doubling, doubling, doubling);
    }
    for (let known = 1; known < 2 ** width; known *= 2) {
      for (const window of windows) {
        for (let digit = 1; digit <= known && known + digit < 2 ** width; digit++) {
          group.add(entry(window, known + digit), entry(window, known), entry(window, digit));
        }
      }
      group.flush();
    }
    const terms = new Terms(MULTIPLES_AT_ONCE * windows.length);
    const packed = heap.allocate(packedBytes);
    return use((scalarBytes) => {
      const scalars = new Scalars(scalarBytes);
      const result = new Uint8Array(scalars.count * packedBytes);
      for (let first = 0; first < scalars.count; first += MULTIPLES_AT_ONCE) {
        const count = Math.min(MULTIPLES_AT_ONCE, scalars.count - first);
        for (const window of windows) {
          for (let index = 0; index < count; index++) {
            const digit = scalars.bits(first + index, window * width, width);
            if (digit !== 0) terms.push(index, entry(window, digit));
          }
        }
        heap.scoped(() => {
          for (const [index, point] of group.sumTerms(terms, count).entries()) {
            group.pack(packed, point || group.infinity);
            result.set(heap.bytes(packed, packedBytes), (first + index) * packedBytes);
          }
        });
      }
      return result;
    });
  });
}
