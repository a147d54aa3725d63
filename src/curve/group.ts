import { BASE_MODULUS, inverse, type Point, packElements, TWIST_B, unpackElements } from "./bn254.js";
import type { Heap } from "./codegen/heap.js";
import { ModuleBuilder, type Native } from "./codegen/module.js";
import { definePrimeField, putElements } from "./field.js";
import { BATCH_MAX, defineCurve, INFINITY_MARK, PAIR_BYTES } from "./points.js";
import { defineQuadraticField } from "./quadratic-field.js";

const PACKED_RADIX = 2n ** 256n % BASE_MODULUS;
const PACKED_RADIX_INVERSE = inverse(PACKED_RADIX, BASE_MODULUS);

/** A point as a .zkey file holds it. */
export function packPoint(point: Point): Uint8Array {
  return packElements(point.map((coordinate) => (coordinate * PACKED_RADIX) % BASE_MODULUS));
}

export function unpackPoint(packed: Uint8Array): Point {
  return unpackElements(packed).map((coordinate) => (coordinate * PACKED_RADIX_INVERSE) % BASE_MODULUS);
}

/** Points to be added up, each with the number of the sum that it belongs to. */
export class Terms {
  readonly sums: Int32Array;
  readonly points: Int32Array;
  length = 0;

  constructor(capacity: number) {
    this.sums = new Int32Array(capacity);
    this.points = new Int32Array(capacity);
  }

  push(sum: number, point: number): void {
    this.sums[this.length] = sum;
    this.points[this.length++] = point;
  }
}

/** G1 or G2, with points named by their addresses in its heap. `Curve` describes the routines. */
export class Group {
  readonly heap: Heap;
  readonly pointBytes: number;
  readonly packedBytes: number;
  readonly infinity: number;
  readonly addProjective: Native;
  readonly toProjective: Native;
  readonly toAffine: Native;
  readonly unpack: Native;
  readonly pack: Native;
  readonly #addPairs: Native;
  readonly #pairs: number;
  #queued = 0;

  constructor(name: "G1" | "G2", module = new ModuleBuilder()) {
    const base = definePrimeField(module, BASE_MODULUS);
    const field = name === "G1" ? base : defineQuadraticField(module, base);
    const tripleB = (name === "G1" ? [3n] : TWIST_B).map((part) => 3n * part);
    const curve = defineCurve(module, base, field, putElements(module.heap, BASE_MODULUS, tripleB));
    const native = module.instantiate();
    this.heap = module.heap;
    this.pointBytes = curve.pointBytes;
    this.packedBytes = curve.packedBytes;
    this.addProjective = native(curve.addProjective);
    this.toProjective = native(curve.toProjective);
    this.toAffine = native(curve.toAffine);
    this.unpack = native(curve.unpack);
    this.pack = native(curve.pack);
    this.#addPairs = native(curve.addPairs);
    this.#pairs = this.heap.allocate(BATCH_MAX * PAIR_BYTES);
    this.infinity = this.heap.allocate(this.pointBytes);
    this.heap.words[this.infinity / 4] = INFINITY_MARK;
  }

  /** Room for one projective point, set to infinity. */
  newAccumulator(): number {
    const address = this.heap.allocate(1.5 * this.pointBytes);
    this.toProjective(address, this.infinity);
    return address;
  }

  /** Room for one projective point, set to a packed one. */
  load(packed: Uint8Array): number {
    const address = this.newAccumulator();
    this.heap.scoped(() => {
      const affine = this.heap.allocate(2 * this.pointBytes);
      this.unpack(affine, this.heap.put(packed));
      this.toProjective(address, affine);
    });
    return address;
  }

  /** A projective point, packed. */
  save(projective: number): Uint8Array {
    return this.heap.scoped(() => {
      const [affine, packed] = [this.heap.allocate(this.pointBytes), this.heap.allocate(this.packedBytes)];
      this.toAffine(affine, projective);
      this.pack(packed, affine);
      return this.heap.bytes(packed, this.packedBytes).slice();
    });
  }

  /** Queues an affine addition. Its result may not be used until after `flush`. */
  add(out: number, p: number, q: number): void {
    const { words } = this.heap;
    const at = (this.#pairs + this.#queued * PAIR_BYTES) >> 2;
    words[at] = p;
    words[at + 1] = q;
    words[at + 2] = out;
    if (++this.#queued === BATCH_MAX) this.flush();
  }

  flush(): void {
    this.#addPairs(this.#pairs, this.#queued);
    this.#queued = 0;
  }

  /**
   * The address of each of `count` sums, or 0 for one with no terms. It empties `terms` and leaves their points as they
   * were. Terms pair off in rounds, so that the additions of a round are independent however the terms are spread.
   */
  sumTerms(terms: Terms, count: number): Int32Array {
    const { sums, points } = terms;
    const waiting = new Int32Array(count);
    let free = this.heap.allocate((terms.length >> 1) * this.pointBytes);
    for (let isFirstRound = true; terms.length > 0; isFirstRound = false) {
      const { length } = terms;
      terms.length = 0;
      for (let index = 0; index < length; index++) {
        const sum = sums[index] as number;
        const point = points[index] as number;
        const partner = waiting[sum] as number;
        waiting[sum] = partner === 0 ? point : 0;
        if (partner === 0) continue;
        // After the first round a term is a partial sum of our own, which may be overwritten.
        const out = isFirstRound ? free : point;
        if (isFirstRound) free += this.pointBytes;
        this.add(out, partner, point);
        terms.push(sum, out);
      }
      this.flush();
    }
    return waiting;
  }
}
