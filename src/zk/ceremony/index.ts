import { createHash, randomBytes } from "node:crypto";
import { copyFileSync } from "node:fs";
import { G1_GENERATOR } from "../../curve/bn254.js";
import { packPoint } from "../../curve/group.js";
import { equalBytes } from "../../protocol/bytes.js";
import { at, NssaError } from "../../protocol/errors.js";
import { printable } from "../../protocol/text.js";
import { noProgress, type Progress } from "../../system/progress.js";
import { buildDirectory } from "../groth16/cache.js";
import { ProvingKey } from "../groth16/zkey.js";
import { assertUnused, type KeySet, readAnyKeySet, writeManifest } from "../keys/files.js";
import { compileCircuits, describeKeys } from "../keys/make.js";
import type { AnyManifest } from "../keys/manifest.js";
import { forEachCircuit, keyFilePath } from "../keys/names.js";
import { loadVerifier } from "../verify/verifier.js";
import {
  assertSameStart,
  type CeremonyRecord,
  chosenCircuits,
  circuitsOf,
  readRecord,
  recordFor,
  writeRecord,
} from "./record.js";
import { type Contribution, type Step, withSnarkjs } from "./snarkjs.js";

export type { CeremonyRecord, Contribution };

/** What a .zkey file has room for. */
export const CONTRIBUTOR_NAME_BYTES_MAX = 64;

export interface CeremonyOptions {
  /** A powers-of-tau file, prepared for phase 2. */
  readonly ptau: string;
  /** A folder with other circuits than this release's. */
  readonly circuits?: string;
  readonly progress?: Progress;
}

export interface ContributeOptions {
  readonly name: string;
  /** Mixed with the system's randomness, never used in its place. */
  readonly entropy?: Uint8Array;
  readonly progress?: Progress;
}

export type Transcript = CeremonyRecord & { readonly contributions: readonly Contribution[] };

const keyIn = (directory: string, circuit: string): string => keyFilePath(directory, circuit, "proving_key");

const FAILURES = {
  init: ["ceremony-failed", "could not be started"],
  contribute: ["ceremony-failed", "could not take a contribution"],
  verify: ["ceremony-invalid", "does not verify"],
} as const;

/** Runs a step for each circuit. A contribution covers all the keys, so their hashes become one. */
async function runSteps(
  names: readonly string[],
  verb: string,
  progress: Progress,
  stepFor: (circuit: string) => Step,
): Promise<Contribution[]> {
  const byCircuit = await withSnarkjs((run) =>
    forEachCircuit(names, async (circuit) => {
      progress(`${verb} the ${circuit} key`);
      const step = stepFor(circuit);
      const outcome = await run(step);
      if ("contributions" in outcome) return outcome.contributions;
      const [code, failed] = FAILURES[step.action];
      throw new NssaError(code, `The ${circuit} key ${failed}: ${outcome.failure}`);
    }),
  );
  const lists = Object.values(byCircuit);
  if (new Set(lists.map((list) => JSON.stringify(list.map(({ name }) => name)))).size > 1) {
    throw new NssaError("ceremony-invalid", "The keys of the circuits have not had the same contributions.");
  }
  return at(lists, 0).map(({ name }, index) => ({
    name,
    hash: createHash("sha256")
      .update(lists.map((list) => at(list, index).hash).join(""))
      .digest("hex"),
  }));
}

function assertPhase1HadSecrets(directory: string, record: CeremonyRecord, ptau: string): void {
  if (
    !equalBytes(
      new ProvingKey(keyIn(directory, at(circuitsOf(record), 0))).header.alpha1,
      packPoint(G1_GENERATOR),
    )
  )
    return;
  throw new NssaError(
    "bad-ptau-file",
    `Nobody has contributed to ${ptau}, so anyone could forge proofs under keys made from it.`,
  );
}

/** Writes the first keys of a ceremony, which hold no secret yet, into a new folder. */
export async function initCeremony(
  out: string,
  { ptau, circuits, only, progress = noProgress }: CeremonyOptions & { readonly only?: readonly string[] },
): Promise<CeremonyRecord> {
  assertUnused(out);
  const record = await recordFor(ptau, circuits, chosenCircuits(only));
  const compiled = await compileCircuits(circuits, progress, circuitsOf(record));
  await buildDirectory(out, async (draft) => {
    await runSteps(circuitsOf(record), "Starting", progress, (circuit) => ({
      action: "init",
      r1cs: compiled(circuit).r1cs,
      ptau,
      out: keyIn(draft, circuit),
    }));
    assertPhase1HadSecrets(draft, record, ptau);
    writeRecord(draft, record);
  });
  return record;
}

/** Mixes a new secret into the keys in `directory`, and writes the result into a new folder. */
export async function contribute(
  directory: string,
  out: string,
  { name, entropy, progress = noProgress }: ContributeOptions,
): Promise<Contribution> {
  if (
    name.trim() === "" ||
    Buffer.byteLength(name) > CONTRIBUTOR_NAME_BYTES_MAX ||
    printable(name) !== name
  ) {
    throw new NssaError(
      "bad-contributor-name",
      `A contributor's name is 1 to ${CONTRIBUTOR_NAME_BYTES_MAX} bytes of printable text.`,
    );
  }
  assertUnused(out);
  const record = readRecord(directory);
  const seed = Buffer.concat([randomBytes(32), entropy ?? new Uint8Array()]).toString("hex");
  let contributions: Contribution[] = [];
  await buildDirectory(out, async (draft) => {
    contributions = await runSteps(circuitsOf(record), "Contributing to", progress, (circuit) => ({
      action: "contribute",
      key: keyIn(directory, circuit),
      out: keyIn(draft, circuit),
      name,
      entropy: seed,
    }));
    writeRecord(draft, record);
  });
  return at(contributions, 0);
}

/** Checks that the keys follow, by just the contributions listed, from the circuits here and the powers of tau. */
export async function verifyCeremony(
  directory: string,
  { ptau, circuits, progress = noProgress }: CeremonyOptions,
): Promise<Transcript> {
  const record = readRecord(directory);
  assertSameStart(record, await recordFor(ptau, circuits, circuitsOf(record)));
  assertPhase1HadSecrets(directory, record, ptau);
  const compiled = await compileCircuits(circuits, progress, circuitsOf(record));
  const contributions = await runSteps(circuitsOf(record), "Verifying", progress, (circuit) => ({
    action: "verify",
    r1cs: compiled(circuit).r1cs,
    ptau,
    key: keyIn(directory, circuit),
  }));
  return { ...record, contributions };
}

/** Verifies a ceremony and writes its key set into a new folder. Everyone who does so gets the same manifest. */
export async function finalizeCeremony(
  directory: string,
  out: string,
  options: CeremonyOptions,
): Promise<{ keySet: KeySet<AnyManifest>; transcript: Transcript }> {
  assertUnused(out);
  const transcript = await verifyCeremony(directory, options);
  if (transcript.contributions.length === 0) {
    throw new NssaError(
      "ceremony-incomplete",
      "The ceremony has had no contribution, so anyone could forge proofs under its keys.",
      {
        hint: "Run `nssa ceremony contribute` first.",
      },
    );
  }
  const names = circuitsOf(transcript);
  const compiled = await compileCircuits(options.circuits, noProgress, names);
  await buildDirectory(out, async (draft) => {
    for (const circuit of names) {
      copyFileSync(keyIn(directory, circuit), keyIn(draft, circuit));
      copyFileSync(compiled(circuit).witnessGenerator, keyFilePath(draft, circuit, "witness_generator"));
    }
    const manifest = await describeKeys(draft, "ceremony", transcript.circuit_hash, names);
    await loadVerifier(manifest);
    writeManifest({ manifest, directory: draft });
  });
  return { keySet: readAnyKeySet(out), transcript };
}
