// @noble/curves as the reference for our own curve arithmetic.
import { bn254 } from "@noble/curves/bn254.js";
import { BASE_MODULUS, SCALAR_MODULUS } from "../../src/curve/bn254.js";

export const G1 = bn254.G1.Point;
export const G2 = bn254.G2.Point;

export const TWIST_COFACTOR = 2n * BASE_MODULUS - SCALAR_MODULUS;
export const TWIST_SMALL_ORDER = 10069n;

export function coordinatesOf(point): bigint[] {
  const { x, y } = point.toAffine();
  return typeof x === "bigint" ? [x, y] : [x.c0, x.c1, y.c0, y.c1];
}

/** By any non-negative integer, which the library's own methods would refuse. */
export function times(point, scalar: bigint) {
  let total = point.subtract(point);
  for (const bit of scalar.toString(2)) total = bit === "1" ? total.double().add(point) : total.double();
  return total;
}

/** A point on G2's curve but outside the subgroup. */
export function twistPoint(start: bigint) {
  const { Fp2, Fp } = bn254.fields;
  for (let real = start; ; real++) {
    const x = Fp2.fromBigTuple([real, 1n]);
    const square = Fp2.add(Fp2.mul(Fp2.sqr(x), x), G2.CURVE().b);
    const norm = Fp.add(Fp.sqr(square.c0), Fp.sqr(square.c1));
    if (Fp.pow(norm, (BASE_MODULUS - 1n) / 2n) === 1n) return G2.fromAffine({ x, y: Fp2.sqrt(square) });
  }
}
