import { bn254 } from "@noble/curves/bn254.js";
import { describe, expect, test } from "vitest";
import { BASE_MODULUS, modulo, SCALAR_MODULUS } from "../../src/curve/bn254.js";
import { range } from "../../src/curve/codegen/code.js";
import { ModuleBuilder } from "../../src/curve/codegen/module.js";
import { definePrimeField, SLOT_BYTES } from "../../src/curve/field.js";
import { LIMB_MASK, MONTGOMERY_RADIX, toLimbs } from "../../src/curve/limbs.js";
import { defineQuadraticField } from "../../src/curve/quadratic-field.js";
import { seeded } from "../support/seeded.js";

/** What may lie in a slot: residues from just below 0 to just above p, with limbs at their extremes. */
function residues(p: bigint) {
  const allOnes = ((p >> 232n) << 232n) + (1n << 232n) - 1n;
  const random = seeded("residues");
  const edges = [0n, 1n, -1n, p - 1n, p, p + 1n, -p / 21n, p + p / 21n, allOnes, 1n << 232n, -(1n << 232n)];
  return [...edges, ...random.times(9, () => random.bits(256) % p)];
}

function harness(module: ModuleBuilder, p: bigint) {
  const native = module.instantiate();
  const { heap } = module;
  const put = (...values: bigint[]) => {
    const address = heap.allocate(values.length * SLOT_BYTES);
    heap.words.set(
      values.flatMap((value) => toLimbs(value).with(8, Number(value >> 232n))),
      address / 4,
    );
    return address;
  };
  /** Reads a slot, and insists that it is in the form that every routine relies on. */
  const get = (address: number) => {
    const limbs = [...heap.words.subarray(address / 4, address / 4 + 9)];
    const value = limbs.reduceRight((total, limb) => (total << 29n) + BigInt(limb), 0n);
    const isCarried = limbs.slice(0, 8).every((limb) => limb >= 0 && limb <= LIMB_MASK);
    if (!isCarried || value < -p / 20n || value > p + p / 20n) throw new Error(`Out of bounds: ${limbs}`);
    return modulo(value, p);
  };
  return { native, put, get, heap };
}

describe.each([true, false])("with vector instructions %s", (useVectors) => {
  test.each([
    ["q", BASE_MODULUS, bn254.fields.Fp],
    ["r", SCALAR_MODULUS, bn254.fields.Fr],
  ])("arithmetic modulo %s is exact and stays in bounds at every extreme", (_, p, reference) => {
    const module = new ModuleBuilder(useVectors);
    const f = definePrimeField(module, p);
    const { native, put, get, heap } = harness(module, p);
    const unscale = reference.inv(MONTGOMERY_RADIX % p);
    for (const a of residues(p)) {
      for (const b of residues(p)) {
        const [x, y] = [put(a), put(b)];
        const out = range(8).map(() => put(0n));
        native(f.add)(out[0], x, y);
        native(f.subtract)(out[1], x, y);
        native(f.subtractBoth)(out[2], x, y, y);
        native(f.negate)(out[3], x);
        native(f.square)(out[4], x);
        native(f.difference)(out[5], x, y);
        native(f.multiplyTwo)(out[6], out[5], out[5], out[7], x, y);
        native(f.multiply)(out[5], out[5], y);
        const products = [a * a, (a - b) * b, (a - b) ** 2n, a * b].map((product) => product * unscale);
        expect(out.map(get)).toEqual(
          [a + b, a - b, a - 2n * b, -a, ...products].map((value) => modulo(value, p)),
        );
      }
      const [x, out, residue] = [put(a), put(0n), modulo(a, p)];
      expect(native(f.isZero)(x)).toBe(residue === 0n ? 1 : 0);
      native(f.pack)(out, x);
      expect(Buffer.from(heap.bytes(out, 32)).reverse().toString("hex")).toBe(
        residue.toString(16).padStart(64, "0"),
      );
      native(f.invert)(out, x);
      expect(get(out)).toBe(residue === 0n ? 0n : (reference.inv(residue) * MONTGOMERY_RADIX ** 2n) % p);
    }
  });

  test("arithmetic in Fq2 is exact and stays in bounds at every extreme", () => {
    const p = BASE_MODULUS;
    const module = new ModuleBuilder(useVectors);
    const f = defineQuadraticField(module, definePrimeField(module, p));
    const { native, put, get } = harness(module, p);
    const unscale = bn254.fields.Fp.inv(MONTGOMERY_RADIX % p);
    const times = ([a, b]: bigint[], [c, d]: bigint[]) =>
      [a * c - b * d, a * d + b * c].map((part) => modulo(part * unscale, p));
    const read = (address: number) => [get(address), get(address + SLOT_BYTES)];
    const elements = residues(p).flatMap((real) => residues(p).map((imaginary) => [real, imaginary]));
    const random = seeded("quadratic");
    for (const a of elements) {
      const [x, out] = [put(...a), put(0n, 0n)];
      const isZero = a.every((part) => part % p === 0n);
      expect(native(f.isZero)(x)).toBe(isZero ? 1 : 0);
      native(f.square)(out, x);
      expect(read(out)).toEqual(times(a, a));
      native(f.invert)(out, x);
      expect(times(read(out), a)).toEqual([isZero ? 0n : MONTGOMERY_RADIX % p, 0n]);
      for (const b of [a, ...random.times(4, () => random.pick(elements))]) {
        const y = put(...b);
        native(f.multiply)(out, x, y);
        expect(read(out)).toEqual(times(a, b));
        native(f.difference)(out, x, y);
        native(f.multiply)(out, out, out);
        const gap = [a[0] - b[0], a[1] - b[1]];
        expect(read(out)).toEqual(times(gap, gap));
      }
    }
  });
});
