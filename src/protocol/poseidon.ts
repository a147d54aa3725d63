import { modulo, SCALAR_MODULUS } from "../curve/bn254.js";
import { createPoseidon, POSEIDON_INPUTS_MAX } from "../curve/poseidon.js";
import { invariant } from "./errors.js";

let hash: ((inputs: readonly bigint[]) => bigint) | undefined;

/** circomlib's Poseidon over the BN254 scalar field, for 1 to 16 field elements. */
export function poseidon(inputs: readonly bigint[]): bigint {
  invariant(
    inputs.length >= 1 && inputs.length <= POSEIDON_INPUTS_MAX,
    `Poseidon takes 1 to 16 inputs, not ${inputs.length}`,
  );
  hash ??= createPoseidon();
  return hash(
    inputs.map((input) => (input >= 0n && input < SCALAR_MODULUS ? input : modulo(input, SCALAR_MODULUS))),
  );
}
