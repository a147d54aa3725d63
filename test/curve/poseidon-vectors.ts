import { SCALAR_MODULUS as R } from "../../src/curve/bn254.js";
import { range } from "../../src/curve/codegen/code.js";
import { seeded } from "../support/seeded.js";

export const ARITIES = range(16).map((index) => index + 1);
const random = seeded("poseidon");
export const VECTORS = [
  ...[0n, 1n, R - 1n].map((value) => new Array<bigint>(16).fill(value)),
  ...random.times(5, () => random.times(16, () => random.bits(256) % R)),
];
