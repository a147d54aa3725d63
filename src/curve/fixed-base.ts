import { packElements } from "./bn254.js";
import { range } from "./codegen/code.js";
import { type Group, Terms } from "./group.js";
import { cheapestWidth, SCALAR_BITS, Scalars } from "./scalars.js";

const MULTIPLES_AT_ONCE = 4096;

/** A table of a point's multiples for each digit of a scalar, so that multiplying it takes only additions. */
export class FixedBase {
  readonly #group: Group;
  readonly #width: number;
  readonly #windows: number;
  readonly #table: number;

  /** The table is sized for `uses` multiplications. It stays in the group's heap. */
  constructor(group: Group, packed: Uint8Array, uses: number) {
    const width = cheapestWidth((bits) => Math.ceil(SCALAR_BITS / bits) * (uses + 2 ** bits));
    this.#group = group;
    this.#width = width;
    this.#windows = Math.ceil(SCALAR_BITS / width);
    this.#table = group.heap.allocate(this.#windows * 2 ** width * group.pointBytes);
    const doubling = group.load(packed);
    for (const window of range(this.#windows)) {
      group.toAffine(this.#entry(window, 1), doubling);
      for (let bit = 0; bit < width; bit++) group.addProjective(doubling, doubling, doubling);
    }
    for (let known = 1; known < 2 ** width; known *= 2) {
      for (const window of range(this.#windows)) {
        for (let digit = 1; digit <= known && known + digit < 2 ** width; digit++) {
          group.add(
            this.#entry(window, known + digit),
            this.#entry(window, known),
            this.#entry(window, digit),
          );
        }
      }
      group.flush();
    }
  }

  /** Each scalar times the point, packed. */
  multiples(values: readonly bigint[]): Uint8Array {
    const scalars = new Scalars(packElements(values));
    const terms = new Terms(MULTIPLES_AT_ONCE * this.#windows);
    const parts: Uint8Array[] = [];
    for (let first = 0; first < scalars.count; first += MULTIPLES_AT_ONCE) {
      const count = Math.min(MULTIPLES_AT_ONCE, scalars.count - first);
      for (let sum = 0; sum < count; sum++) this.#pushTerms(terms, sum, scalars, first + sum);
      parts.push(packSums(this.#group, terms, count));
    }
    return Buffer.concat(parts);
  }

  #pushTerms(terms: Terms, sum: number, scalars: Scalars, index: number): void {
    for (let window = 0; window < this.#windows; window++) {
      const digit = scalars.bits(index, window * this.#width, this.#width);
      if (digit !== 0) terms.push(sum, this.#entry(window, digit));
    }
  }

  #entry(window: number, digit: number): number {
    return this.#table + ((window << this.#width) + digit) * this.#group.pointBytes;
  }
}

function packSums(group: Group, terms: Terms, count: number): Uint8Array {
  const { heap, packedBytes } = group;
  return heap.scoped(() => {
    const packed = heap.allocate(count * packedBytes);
    for (const [index, point] of group.sumTerms(terms, count).entries()) {
      group.pack(packed + index * packedBytes, point || group.infinity);
    }
    return heap.bytes(packed, count * packedBytes).slice();
  });
}
