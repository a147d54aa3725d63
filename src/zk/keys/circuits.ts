import { NssaError } from "../../protocol/errors.js";
import { hashTexts, readSources } from "../groth16/sources.js";
import type { KeyManifest } from "./manifest.js";
import { BUILT_IN_CIRCUITS, CIRCUIT_NAMES, circuitPath } from "./names.js";

let builtInHash: string | undefined;

/** Names a set of circuits by their code. Comments and layout do not count, so editing them keeps a network's keys. */
export function circuitHash(circuits = BUILT_IN_CIRCUITS): string {
  const compute = (): string =>
    hashTexts(readSources(CIRCUIT_NAMES.map((name) => circuitPath(name, circuits))).map(({ code }) => code));
  if (circuits !== BUILT_IN_CIRCUITS) return compute();
  builtInHash ??= compute();
  return builtInHash;
}

/** Throws unless the keys are for the circuits whose inputs this release knows how to build. */
export function assertCircuitsMatch(manifest: Pick<KeyManifest, "circuit_hash">): void {
  if (manifest.circuit_hash === circuitHash()) return;
  throw new NssaError(
    "circuit-mismatch",
    `The network's keys are for circuits ${manifest.circuit_hash}, but this release has circuits ${circuitHash()}.`,
    { hint: "Use the release of nssa-chain that made the network's genesis. For a localnet, reset it." },
  );
}
