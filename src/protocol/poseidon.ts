import * as reference from "poseidon-lite";
import { invariant } from "./errors.js";

const BY_ARITY = reference as unknown as Record<string, (inputs: readonly bigint[]) => bigint>;

/** circomlib's Poseidon over the BN254 scalar field, for 1 to 16 field elements. */
export function poseidon(inputs: readonly bigint[]): bigint {
  const hash = BY_ARITY[`poseidon${inputs.length}`];
  invariant(hash, `Poseidon takes 1 to 16 inputs, not ${inputs.length}`);
  return hash(inputs);
}
