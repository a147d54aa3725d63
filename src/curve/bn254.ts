/** The order of BN254's groups, r. Signals, public inputs and Poseidon hashes are integers below it. */
export const SCALAR_MODULUS = 21888242871839275222246405745257275088548364400416034343698204186575808495617n;

/** The modulus of point coordinates, q. */
export const BASE_MODULUS = 21888242871839275222246405745257275088696311157297823662689037894645226208583n;

/** An element of either field takes this many bytes in a file or a proof. */
export const ELEMENT_BYTES = 32;

/** A point as its coordinates: [x, y] in G1, and [x.real, x.imaginary, y.real, y.imaginary] in G2. Infinity is all zeros. */
export type Point = readonly bigint[];

export const G1_GENERATOR: Point = [1n, 2n];

export const G2_GENERATOR: Point = [
  10857046999023057135944570762232829481370756359578518086990519993285655852781n,
  11559732032986387107991004021392285783925812861821192530917403151452391805634n,
  8495653923123431417604973247489272438418190587263600148770280649306958101930n,
  4082367875863433681332203403145435568316851327593401208105741076214120093531n,
];

/** G2 lies on y² = x³ + 3 / (9 + i). These are the two parts of that constant. */
export const TWIST_B: readonly [bigint, bigint] = [
  19485874751759354771024239261021720505790618469301721065564631296452457478373n,
  266929791119991161246907387137283842545076965332900288569378510910307636690n,
];

export function modulo(value: bigint, modulus: bigint): bigint {
  const remainder = value % modulus;
  return remainder < 0n ? remainder + modulus : remainder;
}

export function power(base: bigint, exponent: bigint, modulus: bigint): bigint {
  let result = 1n;
  for (const bit of exponent.toString(2)) result = (result * result * (bit === "1" ? base : 1n)) % modulus;
  return modulo(result, modulus);
}

export function inverse(value: bigint, prime: bigint): bigint {
  return power(value, prime - 2n, prime);
}

/** The primitive root of unity of order `size`, a power of two, that snarkjs uses. */
export function rootOfUnity(size: number): bigint {
  return power(5n, (SCALAR_MODULUS - 1n) / BigInt(size), SCALAR_MODULUS);
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** Reads a 256-bit little-endian integer. */
export function readElement(view: DataView, offset: number): bigint {
  // Most of a witness is bits and small words.
  let high = 0;
  for (let at = 8; at < ELEMENT_BYTES; at += 4) high |= view.getInt32(offset + at);
  if (high === 0) return view.getBigUint64(offset, true);
  let value = 0n;
  for (let at = 24; at >= 0; at -= 8) value = (value << 64n) | view.getBigUint64(offset + at, true);
  return value;
}

export function writeElement(view: DataView, offset: number, value: bigint): void {
  view.setBigUint64(offset, value, true);
  view.setBigUint64(offset + 8, value >> 64n, true);
  view.setBigUint64(offset + 16, value >> 128n, true);
  view.setBigUint64(offset + 24, value >> 192n, true);
}

export function packElements(values: readonly bigint[]): Uint8Array {
  const bytes = new Uint8Array(values.length * ELEMENT_BYTES);
  const view = viewOf(bytes);
  for (const [index, value] of values.entries()) writeElement(view, index * ELEMENT_BYTES, value);
  return bytes;
}

export function unpackElements(bytes: Uint8Array): bigint[] {
  const view = viewOf(bytes);
  return Array.from({ length: bytes.length / ELEMENT_BYTES }, (_, i) => readElement(view, i * ELEMENT_BYTES));
}
