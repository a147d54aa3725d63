import { assertSafeToProveWith } from "./circuits.js";
import { checkKeyFiles, type KeySet, readKeySet } from "./files.js";
import type { AnyManifest } from "./manifest.js";

export { assertCircuitsMatch, assertSafeToProveWith, circuitHash } from "./circuits.js";
export {
  checkKeyFiles,
  installKeySet,
  KEY_CHUNK_BYTES_MAX,
  type KeyChunkRequest,
  type KeySet,
  readKeyChunk,
  readKeySet,
} from "./files.js";
export { type LocalKeyOptions, localKeySet } from "./local.js";
export {
  CIRCUIT_NAMES,
  type CircuitName,
  KEY_FILE_KINDS,
  type KeyFileKind,
  type KeyManifest,
  keyManifestSchema,
  parseKeyManifest,
} from "./manifest.js";
export {
  downloadKeySet,
  type FetchChunk,
  type KeySource,
  keysIn,
  type ProvingFiles,
  remoteKeys,
} from "./source.js";

/** Throws if a verifying key is malformed, or would let anyone forge proofs. */
export async function checkVerifyingKeys(manifest: AnyManifest): Promise<void> {
  const { loadVerifier } = await import("../verify/verifier.js");
  await loadVerifier(manifest);
}

/** A folder's key set, if it is whole, safe, and for this release's circuits. */
export async function readSoundKeySet(directory: string): Promise<KeySet> {
  const keySet = readKeySet(directory);
  assertSafeToProveWith(keySet.manifest);
  await checkKeyFiles(keySet.manifest, directory);
  await checkVerifyingKeys(keySet.manifest);
  return keySet;
}
