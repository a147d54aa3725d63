import { copyFileSync } from "node:fs";
import type { Progress } from "../../system/progress.js";
import { type CompiledCircuit, compileCircuit } from "../groth16/compile.js";
import { makeProvingKeys } from "../groth16/setup.js";
import { ProvingKey } from "../groth16/zkey.js";
import { circuitHash } from "./circuits.js";
import { digestFile, writeManifest } from "./files.js";
import { KEY_MANIFEST_VERSION, type KeyManifest } from "./manifest.js";
import { CIRCUIT_NAMES, type CircuitName, circuitPath, forEachCircuit, keyFilePath } from "./names.js";

export async function compileCircuits(
  circuits: string | undefined,
  progress: Progress,
): Promise<Record<CircuitName, CompiledCircuit>> {
  const stop = new AbortController();
  const compile = (circuit: CircuitName): Promise<CompiledCircuit> =>
    compileCircuit(circuitPath(circuit, circuits), { progress, signal: stop.signal });
  // The large circuit takes longer than the other two together, so two processes are as quick as three.
  const [callLarge, [account, callSmall]] = await Promise.all([
    compile("callLarge"),
    compile("account").then(async (first) => [first, await compile("callSmall")] as const),
  ]).finally(() => stop.abort());
  return { account, callSmall, callLarge };
}

/** Describes the key files in a folder. */
export async function describeKeys(
  directory: string,
  label: KeyManifest["label"],
  hash: string,
): Promise<KeyManifest> {
  const circuits = await forEachCircuit(async (circuit) => {
    const provingKey = keyFilePath(directory, circuit, "proving_key");
    return {
      verifying_key: new ProvingKey(provingKey).verifyingKey(),
      proving_key: await digestFile(provingKey),
      witness_generator: await digestFile(keyFilePath(directory, circuit, "witness_generator")),
    };
  });
  return { version: KEY_MANIFEST_VERSION, label, circuit_hash: hash, circuits };
}

export async function makeLocalKeys(
  directory: string,
  circuits: string | undefined,
  progress: Progress,
): Promise<void> {
  progress("Making local proving keys, which takes a minute or two, once on each machine");
  const compiled = await compileCircuits(circuits, progress);
  const jobs = CIRCUIT_NAMES.map((circuit) => ({
    r1cs: compiled[circuit].r1cs,
    provingKey: keyFilePath(directory, circuit, "proving_key"),
  }));
  await makeProvingKeys(jobs, progress);
  for (const circuit of CIRCUIT_NAMES) {
    copyFileSync(compiled[circuit].witnessGenerator, keyFilePath(directory, circuit, "witness_generator"));
  }
  writeManifest({ directory, manifest: await describeKeys(directory, "local", circuitHash(circuits)) });
}
