import { NssaError } from "../../protocol/errors.js";
import { hashTexts, readSources } from "../groth16/sources.js";
import type { KeyManifest } from "./manifest.js";
import { BUILT_IN_CIRCUITS, CIRCUIT_NAMES, type CircuitName, circuitPath, describeKeyFile } from "./names.js";

let builtInHash: string | undefined;

/** Names a set of circuits by their code. Comments and layout do not count, so editing them keeps a network's keys. */
export function circuitHash(circuits = BUILT_IN_CIRCUITS, names: readonly string[] = CIRCUIT_NAMES): string {
  const compute = (): string =>
    hashTexts(readSources(names.map((name) => circuitPath(name, circuits))).map(({ code }) => code));
  if (circuits !== BUILT_IN_CIRCUITS || names !== CIRCUIT_NAMES) return compute();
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

/**
 * The SHA-256 of what circom makes of this release's circuits. A generator is a program, and is given spending keys.
 * It names the lines of its assertions, so even a comment that moves one changes it, and a test then fails.
 */
export const WITNESS_GENERATORS: Readonly<Record<CircuitName, string>> = {
  account: "fa4e10b9e9f3b18bf02540ef1243afe963eb90f6b043814a350fde5243c9d38a",
  callSmall: "7789f3c5c984bcefae89c72dec17a382c3adcae4a2776d7a6136d192a563942a",
  callLarge: "89640c13e568f08f0e0d8c7f364a9536961f58786b355772753e94f48d029136",
};

/** Throws unless it is safe to run the witness generators that a manifest names. */
export function assertSafeToProveWith(manifest: KeyManifest): void {
  assertCircuitsMatch(manifest);
  const other = CIRCUIT_NAMES.find(
    (name) => manifest.circuits[name].witness_generator.sha256 !== WITNESS_GENERATORS[name],
  );
  if (!other) return;
  throw new NssaError(
    "generator-mismatch",
    `The ${describeKeyFile(other, "witness_generator")} that the network names is not this release's.`,
    {
      hint: "It would be given spending keys, so it is not run. Use another node, and check the genesis hash.",
    },
  );
}
