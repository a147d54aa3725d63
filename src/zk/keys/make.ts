import { copyFileSync } from "node:fs";
import { invariant } from "../../protocol/errors.js";
import type { Progress } from "../../system/progress.js";
import { type CompiledCircuit, compileCircuit } from "../groth16/compile.js";
import { makeProvingKeys } from "../groth16/setup.js";
import { ProvingKey } from "../groth16/zkey.js";
import { circuitHash } from "./circuits.js";
import { digestFile, writeManifest } from "./files.js";
import {
  ADDED_MANIFEST_VERSION,
  type AnyManifest,
  KEY_MANIFEST_VERSION,
  type KeyManifest,
} from "./manifest.js";
import { areBaseCircuits, CIRCUIT_NAMES, circuitPath, forEachCircuit, keyFilePath } from "./names.js";

/** Gives the way to look one up. */
export async function compileCircuits(
  circuits: string | undefined,
  progress: Progress,
  names: readonly string[] = CIRCUIT_NAMES,
): Promise<(circuit: string) => CompiledCircuit> {
  const stop = new AbortController();
  const compile = (some: readonly string[]): Promise<Record<string, CompiledCircuit>> =>
    forEachCircuit(some, (circuit) =>
      compileCircuit(circuitPath(circuit, circuits), { progress, signal: stop.signal }),
    );
  // The last circuit takes longer than the others together, so two processes are as quick as one for each.
  const [last, others] = await Promise.all([compile(names.slice(-1)), compile(names.slice(0, -1))]).finally(
    () => stop.abort(),
  );
  return (circuit) => {
    const compiled = last[circuit] ?? others[circuit];
    invariant(compiled, `the circuit ${circuit} was compiled`);
    return compiled;
  };
}

/** Describes the key files in a folder. */
export async function describeKeys(
  directory: string,
  label: KeyManifest["label"],
  hash: string,
  names: readonly string[] = CIRCUIT_NAMES,
): Promise<AnyManifest> {
  const circuits = await forEachCircuit(names, async (circuit) => {
    const provingKey = keyFilePath(directory, circuit, "proving_key");
    return {
      verifying_key: new ProvingKey(provingKey).verifyingKey(),
      proving_key: await digestFile(provingKey),
      witness_generator: await digestFile(keyFilePath(directory, circuit, "witness_generator")),
    };
  });
  return {
    version: areBaseCircuits(names) ? KEY_MANIFEST_VERSION : ADDED_MANIFEST_VERSION,
    label,
    circuit_hash: hash,
    circuits,
  };
}

export async function makeLocalKeys(
  directory: string,
  circuits: string | undefined,
  progress: Progress,
): Promise<void> {
  progress("Making local proving keys, which takes a minute or two, once on each machine");
  const compiled = await compileCircuits(circuits, progress);
  const jobs = CIRCUIT_NAMES.map((circuit) => ({
    r1cs: compiled(circuit).r1cs,
    provingKey: keyFilePath(directory, circuit, "proving_key"),
  }));
  await makeProvingKeys(jobs, progress);
  for (const circuit of CIRCUIT_NAMES) {
    copyFileSync(compiled(circuit).witnessGenerator, keyFilePath(directory, circuit, "witness_generator"));
  }
  writeManifest({ directory, manifest: await describeKeys(directory, "local", circuitHash(circuits)) });
}
