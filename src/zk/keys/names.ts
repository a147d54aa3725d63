import { join } from "node:path";
import { packagePath } from "../../system/paths.js";

export const CIRCUIT_NAMES = ["account", "callSmall", "callLarge"] as const;
export type CircuitName = (typeof CIRCUIT_NAMES)[number];

export const KEY_FILE_KINDS = ["proving_key", "witness_generator"] as const;
export type KeyFileKind = (typeof KEY_FILE_KINDS)[number];

export const FILE_STEMS: Readonly<Record<CircuitName, string>> = {
  account: "account",
  callSmall: "call-small",
  callLarge: "call-large",
};

export const BUILT_IN_CIRCUITS = packagePath("circuits");

export function isCircuitName(name: string): name is CircuitName {
  return (CIRCUIT_NAMES as readonly string[]).includes(name);
}

export function circuitPath(circuit: CircuitName, circuits = BUILT_IN_CIRCUITS): string {
  return join(circuits, `${FILE_STEMS[circuit]}.circom`);
}

export function keyFilePath(directory: string, circuit: CircuitName, kind: KeyFileKind): string {
  return join(directory, `${FILE_STEMS[circuit]}.${kind === "proving_key" ? "zkey" : "wasm"}`);
}

export function describeKeyFile(circuit: CircuitName, kind: KeyFileKind): string {
  return `${kind.replace("_", " ")} of the ${circuit} circuit`;
}

/** Runs `task` for each circuit in turn. */
export async function forEachCircuit<T>(
  task: (circuit: CircuitName) => Promise<T>,
): Promise<Record<CircuitName, T>> {
  return {
    account: await task("account"),
    callSmall: await task("callSmall"),
    callLarge: await task("callLarge"),
  };
}
