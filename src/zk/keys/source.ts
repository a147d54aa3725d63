import { createHash } from "node:crypto";
import { NssaError } from "../../protocol/errors.js";
import { writeFileAtomic } from "../../system/files.js";
import { cachePath } from "../../system/paths.js";
import { noProgress, type Progress } from "../../system/progress.js";
import {
  fileMatches,
  KEY_CHUNK_BYTES_MAX,
  KEY_FILES,
  type KeyChunkRequest,
  type KeySet,
  linkOrCopy,
  writeManifest,
} from "./files.js";
import type { KeyManifest } from "./manifest.js";
import { type CircuitName, describeKeyFile, type KeyFileKind, keyFilePath } from "./names.js";

/** Paths of what proving one circuit takes. */
export interface ProvingFiles {
  readonly provingKey: string;
  readonly witnessGenerator: string;
}

/** Where a prover gets its files. It asks only for the circuits that it needs. */
export type KeySource<Name extends string = CircuitName> = (
  circuit: Name,
  progress?: Progress,
) => Promise<ProvingFiles>;

/** Reads part of a key file from a node. It may return fewer bytes than were asked for, but not none. */
export type FetchChunk = (request: KeyChunkRequest) => Promise<Uint8Array>;

export function localKeySetPath(circuitHash: string): string {
  return cachePath("keys", "v1", "local", circuitHash);
}

export function keysIn({ directory }: Pick<KeySet, "directory">): KeySource {
  return async (circuit) => ({
    provingKey: keyFilePath(directory, circuit, "proving_key"),
    witnessGenerator: keyFilePath(directory, circuit, "witness_generator"),
  });
}

/** A network's keys, fetched when first needed unless the cache has them, and always checked against the manifest. */
export function remoteKeys(manifest: KeyManifest, fetchChunk: FetchChunk): KeySource {
  return async (circuit, progress = noProgress) => {
    const fetch = (kind: KeyFileKind): Promise<string> =>
      cachedFile({ manifest, fetchChunk, progress }, circuit, kind);
    return { witnessGenerator: await fetch("witness_generator"), provingKey: await fetch("proving_key") };
  };
}

/** Fetches a whole key set into a folder, such as a new node home's. Files that are right already are kept. */
export async function downloadKeySet(
  manifest: KeyManifest,
  fetchChunk: FetchChunk,
  directory: string,
  progress = noProgress,
): Promise<KeySet> {
  for (const [circuit, kind] of KEY_FILES) {
    const path = keyFilePath(directory, circuit, kind);
    if (await fileMatches(path, manifest.circuits[circuit][kind])) continue;
    linkOrCopy(await cachedFile({ manifest, fetchChunk, progress }, circuit, kind), path);
  }
  writeManifest({ manifest, directory });
  return { manifest, directory };
}

interface Remote {
  readonly manifest: KeyManifest;
  readonly fetchChunk: FetchChunk;
  readonly progress: Progress;
}

async function cachedFile(remote: Remote, circuit: CircuitName, kind: KeyFileKind): Promise<string> {
  const digest = remote.manifest.circuits[circuit][kind];
  const downloaded = cachePath("keys", "v1", "files", digest.sha256);
  const madeHere = keyFilePath(localKeySetPath(remote.manifest.circuit_hash), circuit, kind);
  for (const path of [downloaded, madeHere]) if (await fileMatches(path, digest)) return path;
  writeFileAtomic(downloaded, await download(remote, circuit, kind));
  return downloaded;
}

async function download(
  { manifest, fetchChunk, progress }: Remote,
  circuit: CircuitName,
  kind: KeyFileKind,
): Promise<Uint8Array> {
  const { sha256, size } = manifest.circuits[circuit][kind];
  const name = describeKeyFile(circuit, kind);
  const wrong = (problem: string): NssaError =>
    new NssaError(
      "key-download-mismatch",
      `The node did not send the ${name} that genesis names: ${problem}.`,
      {
        hint: "Try another node of this network.",
      },
    );
  const step = `Downloading the ${name} (${Math.ceil(size / 1e6)} MB)`;
  const bytes = new Uint8Array(size);
  for (let offset = 0; offset < size; ) {
    progress(step, offset / size);
    const length = Math.min(KEY_CHUNK_BYTES_MAX, size - offset);
    const chunk = await fetchChunk({ circuit, kind, offset, length });
    if (chunk.length === 0) throw wrong(`it ends after ${offset} of ${size} bytes`);
    if (chunk.length > length) throw wrong("it sent more bytes than were asked for");
    bytes.set(chunk, offset);
    offset += chunk.length;
  }
  progress(step, 1);
  const found = createHash("sha256").update(bytes).digest("hex");
  if (found !== sha256) throw wrong(`its SHA-256 is ${found}, not ${sha256}`);
  return bytes;
}
