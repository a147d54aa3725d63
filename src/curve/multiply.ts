import { ELEMENT_BYTES } from "./bn254.js";
import { range } from "./codegen/code.js";
import { type Group, Terms } from "./group.js";
import { cheapestWidth, SCALAR_BITS, Scalars } from "./scalars.js";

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
    return group.save(total);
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

/** The same sum for a few points, where batches would be too small to pay for their inversions (Straus's method). */
export function linearCombination(
  group: Group,
  terms: readonly (readonly [packed: Uint8Array, scalar: bigint])[],
): Uint8Array {
  return group.heap.scoped(() => {
    const length = Math.max(0, ...terms.map(([, scalar]) => scalar.toString(16).length));
    const rows = terms.map(([packed, scalar]) => {
      const [zero, point] = [group.newAccumulator(), group.load(packed)];
      const multiples = [zero, point];
      while (multiples.length < 16 && multiples.length <= scalar) {
        const next = group.newAccumulator();
        group.addProjective(next, multiples.at(-1) as number, point);
        multiples.push(next);
      }
      return { multiples, digits: scalar.toString(16).padStart(length, "0") };
    });
    const total = group.newAccumulator();
    for (let place = 0; place < length; place++) {
      for (let bit = 0; bit < 4; bit++) group.addProjective(total, total, total);
      for (const { multiples, digits } of rows) {
        const digit = Number.parseInt(digits.charAt(place), 16);
        if (digit !== 0) group.addProjective(total, total, multiples[digit] as number);
      }
    }
    return group.save(total);
  });
}
