import { join } from "node:path";
import { packagePath } from "../../system/paths.js";

export const CIRCUIT_NAMES = ["account", "callSmall", "callLarge"] as const;
export type CircuitName = (typeof CIRCUIT_NAMES)[number];

export const KEY_FILE_KINDS = ["proving_key", "witness_generator"] as const;
export type KeyFileKind = (typeof KEY_FILE_KINDS)[number];

export const CIRCUITS_IN_A_SET_MAX = 16;
export const CIRCUIT_NAME = /^[a-z][A-Za-z0-9]{0,31}$/;

/** `callSmall` is in `call-small.circom`. */
export const fileStem = (circuit: string): string =>
  circuit.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);

export const BUILT_IN_CIRCUITS = packagePath("circuits");

export function isCircuitName(name: string): name is CircuitName {
  return (CIRCUIT_NAMES as readonly string[]).includes(name);
}

export function circuitPath(circuit: string, circuits = BUILT_IN_CIRCUITS): string {
  return join(circuits, `${fileStem(circuit)}.circom`);
}

export function keyFilePath(directory: string, circuit: string, kind: KeyFileKind): string {
  return join(directory, `${fileStem(circuit)}.${kind === "proving_key" ? "zkey" : "wasm"}`);
}

export function describeKeyFile(circuit: string, kind: KeyFileKind): string {
  return `${kind.replace("_", " ")} of the ${circuit} circuit`;
}

/** Runs `task` for each circuit in turn. */
export async function forEachCircuit<T>(
  names: readonly string[],
  task: (circuit: string) => Promise<T>,
): Promise<Record<string, T>> {
  const results: Record<string, T> = {};
  for (const name of names) results[name] = await task(name);
  return results;
}

export const areBaseCircuits = (names: readonly string[]): boolean =>
  names.length === CIRCUIT_NAMES.length && CIRCUIT_NAMES.every((name) => names.includes(name));
