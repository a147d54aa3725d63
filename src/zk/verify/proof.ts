import { BASE_MODULUS, ELEMENT_BYTES, type Point, TWIST_B } from "../../curve/bn254.js";
import { at } from "../../protocol/errors.js";

export const PROOF_BYTES = 256;

export interface Claim<Name extends string = string> {
  readonly circuit: Name;
  readonly proof: Uint8Array;
  readonly inputs: readonly bigint[];
}

export interface Proof {
  readonly a: Point;
  readonly b: Point;
  readonly c: Point;
}

export type ProofFault =
  | "wrong-length"
  | "coordinate-out-of-range"
  | "point-at-infinity"
  | "point-off-curve"
  | "point-outside-subgroup"
  | "wrong-input-count"
  | "input-out-of-range"
  | "equation-false";

export interface Refused {
  readonly ok: false;
  readonly reason: ProofFault;
  readonly message: string;
}

export function refused(reason: ProofFault, message: string): Refused {
  return { ok: false, reason, message };
}

/** EIP-197 puts the imaginary part of a G2 coordinate first. Swapping twice restores the order. */
function swapParts(point: Point): Point {
  return point.length === 2 ? point : point.map((_, index) => at(point, index ^ 1));
}

/** Big-endian and uncompressed, as in EIP-197. */
export function pointToHex(point: Point): string {
  return swapParts(point)
    .map((coordinate) => coordinate.toString(16).padStart(ELEMENT_BYTES * 2, "0"))
    .join("");
}

export function pointFromHex(hex: string): Point {
  return swapParts((hex.match(/.{64}/g) ?? []).map((coordinate) => BigInt(`0x${coordinate}`)));
}

export function encodeProof({ a, b, c }: Proof): Uint8Array {
  return new Uint8Array(Buffer.from([a, b, c].map(pointToHex).join(""), "hex"));
}

/** Checks all but the G2 subgroup, which takes curve arithmetic. */
export function decodeProof(bytes: Uint8Array): Proof | Refused {
  if (bytes.length !== PROOF_BYTES) {
    return refused("wrong-length", `it has ${bytes.length} bytes, not ${PROOF_BYTES}`);
  }
  const hex = Buffer.from(bytes).toString("hex");
  const a = pointFromHex(hex.slice(0, 128));
  const b = pointFromHex(hex.slice(128, 384));
  const c = pointFromHex(hex.slice(384));
  return checkPoint("A", a) ?? checkPoint("B", b) ?? checkPoint("C", c) ?? { a, b, c };
}

export function checkPoint(name: string, point: Point): Refused | undefined {
  if (point.some((coordinate) => coordinate >= BASE_MODULUS)) {
    return refused(
      "coordinate-out-of-range",
      `a coordinate of point ${name} is not below the field's modulus`,
    );
  }
  if (point.every((coordinate) => coordinate === 0n)) {
    return refused("point-at-infinity", `point ${name} is the point at infinity`);
  }
  return isOnCurve(point) ? undefined : refused("point-off-curve", `point ${name} is not on the curve`);
}

function isOnCurve(point: Point): boolean {
  const isZero = (value: bigint): boolean => value % BASE_MODULUS === 0n;
  if (point.length === 2) return isZero(at(point, 1) ** 2n - at(point, 0) ** 3n - 3n);
  const [x0, x1, y0, y1] = [at(point, 0), at(point, 1), at(point, 2), at(point, 3)];
  return (
    isZero(y0 * y0 - y1 * y1 - x0 * (x0 * x0 - 3n * x1 * x1) - TWIST_B[0]) &&
    isZero(2n * y0 * y1 - x1 * (3n * x0 * x0 - x1 * x1) - TWIST_B[1])
  );
}
