import { createHash, randomUUID } from "node:crypto";
import {
  copyFileSync,
  createReadStream,
  existsSync,
  linkSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { messageOf, NssaError } from "../../protocol/errors.js";
import { readPart, writeFileAtomic } from "../../system/files.js";
import {
  type AnyManifest,
  type FileDigest,
  type KeyManifest,
  parseAnyManifest,
  parseKeyManifest,
} from "./manifest.js";
import {
  CIRCUIT_NAMES,
  type CircuitName,
  describeKeyFile,
  isCircuitName,
  KEY_FILE_KINDS,
  type KeyFileKind,
  keyFilePath,
} from "./names.js";

/** A folder that holds `manifest.json`, and each circuit's proving key and witness generator. */
export interface KeySet<Manifest extends AnyManifest = KeyManifest> {
  readonly manifest: Manifest;
  readonly directory: string;
}

export interface KeyChunkRequest {
  readonly circuit: CircuitName;
  readonly kind: KeyFileKind;
  readonly offset: number;
  readonly length: number;
}

/** Small enough that a query's reply, encoded, stays far below gRPC's 4 MiB. */
export const KEY_CHUNK_BYTES_MAX = 1024 * 1024;

export const KEY_FILES: readonly (readonly [CircuitName, KeyFileKind])[] = CIRCUIT_NAMES.flatMap((circuit) =>
  KEY_FILE_KINDS.map((kind) => [circuit, kind] as const),
);

function keyFilesOf({
  circuits,
}: AnyManifest): (readonly [circuit: string, kind: KeyFileKind, digest: FileDigest])[] {
  return Object.entries(circuits).flatMap(([circuit, keys]) =>
    KEY_FILE_KINDS.map((kind) => [circuit, kind, keys[kind]] as const),
  );
}

const MANIFEST_FILE = "manifest.json";
const RESTORE_HINT =
  "Copy the keys folder from another node of this network. Keys made afresh would not match genesis.";

export function readKeySet(directory: string): KeySet {
  return { manifest: parseKeyManifest(readManifestFile(directory)), directory };
}

export function readAnyKeySet(directory: string): KeySet<AnyManifest> {
  return { manifest: parseAnyManifest(readManifestFile(directory)), directory };
}

function readManifestFile(directory: string): unknown {
  const path = join(directory, MANIFEST_FILE);
  if (!existsSync(path)) {
    throw new NssaError("key-set-missing", `${directory} is not a key set: it has no ${MANIFEST_FILE}.`, {
      hint: "Name a node home's keys folder, or the output of `nssa keys make` or `nssa ceremony finalize`.",
    });
  }
  return readJsonFile(path, "bad-key-manifest");
}

export function readJsonFile(path: string, errorCode: string): unknown {
  try {
    // The decoder drops the byte-order mark that some editors add.
    return JSON.parse(new TextDecoder().decode(readFileSync(path)));
  } catch (cause) {
    throw new NssaError(errorCode, `${path} cannot be read as JSON: ${messageOf(cause)}`, { cause });
  }
}

/** Keys cannot be made again, so nothing that a person names as an output is ever overwritten. */
export function assertUnused(directory: string): void {
  if (!existsSync(directory) || (statSync(directory).isDirectory() && readdirSync(directory).length === 0))
    return;
  throw new NssaError("output-exists", `${directory} exists already.`, {
    hint: "Name a new or empty folder.",
  });
}

export function writeManifest({ manifest, directory }: KeySet<AnyManifest>): void {
  writeFileAtomic(join(directory, MANIFEST_FILE), `${JSON.stringify(manifest, null, 2)}\n`);
}

/** Puts a key set in another folder, such as a node home's. The files then outlive the cache that they came from. */
export function installKeySet({ manifest, directory: from }: KeySet, directory: string): KeySet {
  for (const file of KEY_FILES) linkOrCopy(keyFilePath(from, ...file), keyFilePath(directory, ...file));
  writeManifest({ manifest, directory });
  return { manifest, directory };
}

export function linkOrCopy(from: string, to: string): void {
  mkdirSync(dirname(to), { recursive: true });
  const draft = `${to}.${randomUUID()}.tmp`;
  try {
    try {
      linkSync(from, draft);
    } catch {
      copyFileSync(from, draft);
    }
    renameSync(draft, to);
  } finally {
    // Renaming one link of a file over another leaves both.
    rmSync(draft, { force: true });
  }
}

export async function digestFile(path: string): Promise<FileDigest> {
  const hash = createHash("sha256");
  let size = 0;
  for await (const chunk of createReadStream(path, { highWaterMark: 1024 * 1024 })) {
    hash.update(chunk as Buffer);
    size += (chunk as Buffer).length;
  }
  return { sha256: hash.digest("hex"), size };
}

export async function fileMatches(path: string, { sha256, size }: FileDigest): Promise<boolean> {
  return existsSync(path) && statSync(path).size === size && (await digestFile(path)).sha256 === sha256;
}

const knownHashes = new Map<string, { readonly stamp: string; readonly sha256: string }>();

/** Cheap to ask again: a file is hashed only when it has changed. */
export function hasKeyFiles(manifest: AnyManifest, directory: string): boolean {
  return keyFilesOf(manifest).every(([circuit, kind, { size, sha256 }]) => {
    const path = keyFilePath(directory, circuit, kind);
    const found = statSync(path, { throwIfNoEntry: false });
    if (found?.size !== size) return false;
    const stamp = `${found.ino} ${found.mtimeMs}`;
    if (knownHashes.get(path)?.stamp !== stamp)
      knownHashes.set(path, { stamp, sha256: createHash("sha256").update(readFileSync(path)).digest("hex") });
    return knownHashes.get(path)?.sha256 === sha256;
  });
}

/** Throws unless the folder holds exactly the files that the manifest, usually the one in genesis, describes. */
export async function checkKeyFiles(manifest: AnyManifest, directory: string): Promise<void> {
  for (const [circuit, kind, expected] of keyFilesOf(manifest)) {
    const path = keyFilePath(directory, circuit, kind);
    const name = describeKeyFile(circuit, kind);
    if (!existsSync(path)) {
      throw new NssaError("key-file-missing", `The ${name} is missing: there is no ${path}.`, {
        hint: RESTORE_HINT,
      });
    }
    const found = await digestFile(path);
    if (found.sha256 !== expected.sha256 || found.size !== expected.size) {
      const describe = ({ sha256, size }: FileDigest): string => `SHA-256 ${sha256} (${size} bytes)`;
      const message = `${path} is not this network's ${name}: it has ${describe(found)}, not ${describe(expected)}.`;
      throw new NssaError("key-file-mismatch", message, { hint: RESTORE_HINT });
    }
  }
}

/** Part of a key file, for a node to serve. It is short, or empty, at the end of the file. */
export function readKeyChunk(
  directory: string,
  { circuit, kind, offset, length }: KeyChunkRequest,
): Uint8Array {
  const bad = (message: string): NssaError => new NssaError("bad-key-chunk", message);
  if (!isCircuitName(circuit)) throw bad(`The circuit must be one of ${CIRCUIT_NAMES.join(", ")}.`);
  if (!KEY_FILE_KINDS.includes(kind)) throw bad(`The kind of file must be ${KEY_FILE_KINDS.join(" or ")}.`);
  if (!Number.isSafeInteger(offset) || offset < 0) throw bad("The offset must be a whole number, 0 or more.");
  if (!Number.isInteger(length) || length < 1 || length > KEY_CHUNK_BYTES_MAX) {
    throw bad(`The length must be a whole number from 1 to ${KEY_CHUNK_BYTES_MAX}.`);
  }
  const path = keyFilePath(directory, circuit, kind);
  if (!existsSync(path)) {
    throw new NssaError("key-file-missing", `This node does not have the ${describeKeyFile(circuit, kind)}.`);
  }
  return readPart(path, offset, length);
}
