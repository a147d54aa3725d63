import { z } from "zod";
import { utf8 } from "../../protocol/bytes.js";
import { NssaError } from "../../protocol/errors.js";
import { printable, sortedJson } from "../../protocol/text.js";
import { areBaseCircuits, CIRCUIT_NAME, CIRCUIT_NAMES, CIRCUITS_IN_A_SET_MAX } from "./names.js";

export { CIRCUIT_NAMES, type CircuitName, KEY_FILE_KINDS, type KeyFileKind } from "./names.js";

export const KEY_MANIFEST_VERSION = 1;
/** Of a key set for other circuits than the first three. */
export const ADDED_MANIFEST_VERSION = 2;
/** Bounds what a manifest can make a wallet download. The largest real file is under a fifth of this. */
export const KEY_FILE_BYTES_MAX = 2 ** 30;
export const PUBLIC_INPUTS_MAX = 256;

const hex = (bytes: number): z.ZodString =>
  z.string().regex(new RegExp(`^[0-9a-f]{${bytes * 2}}$`), `expected ${bytes} bytes in lower-case hex`);

/** Points are encoded as in a proof. `inputs` has a point for the constant 1, then one for each public input. */
const verifyingKeySchema = z.strictObject({
  alpha: hex(64),
  beta: hex(128),
  gamma: hex(128),
  delta: hex(128),
  inputs: z
    .array(hex(64))
    .min(1)
    .max(PUBLIC_INPUTS_MAX + 1),
});

export const fileDigestSchema = z.strictObject({
  sha256: hex(32),
  size: z.int().min(1).max(KEY_FILE_BYTES_MAX),
});

const circuitKeysSchema = z.strictObject({
  verifying_key: verifyingKeySchema,
  proving_key: fileDigestSchema,
  witness_generator: fileDigestSchema,
});

/** What genesis says about a network's keys: enough to verify proofs, and to recognise the files that make them. */
export const keyManifestSchema = z.strictObject({
  version: z.literal(KEY_MANIFEST_VERSION, {
    error: `this release reads key manifests of version ${KEY_MANIFEST_VERSION}; a later one needs a newer nssa-chain`,
  }),
  label: z.enum(["local", "ceremony"]),
  circuit_hash: hex(32),
  circuits: z.record(z.enum(CIRCUIT_NAMES), circuitKeysSchema),
});

const addedManifestSchema = keyManifestSchema.extend({
  version: z.literal(ADDED_MANIFEST_VERSION),
  circuits: z.record(z.string().regex(CIRCUIT_NAME), circuitKeysSchema).refine((circuits) => {
    const names = Object.keys(circuits);
    return names.length >= 1 && names.length <= CIRCUITS_IN_A_SET_MAX && !areBaseCircuits(names);
  }, `expected 1 to ${CIRCUITS_IN_A_SET_MAX} circuits, other than just the first three`),
});

export type VerifyingKey = z.infer<typeof verifyingKeySchema>;
export type FileDigest = z.infer<typeof fileDigestSchema>;
export type KeyManifest = z.infer<typeof keyManifestSchema>;

export type CircuitKeys = z.infer<typeof circuitKeysSchema>;
/** Of any set of circuits. */
export type AnyManifest = Omit<KeyManifest, "version" | "circuits"> & {
  readonly version: number;
  readonly circuits: Readonly<Record<string, CircuitKeys>>;
};

export function parseKeyManifest(json: unknown): KeyManifest {
  return parsedBy(keyManifestSchema, json);
}

export function parseAnyManifest(json: unknown): AnyManifest {
  const isAdded = (json as { version?: unknown } | null)?.version === ADDED_MANIFEST_VERSION;
  return isAdded ? parsedBy(addedManifestSchema, json) : parseKeyManifest(json);
}

function parsedBy<T>(schema: z.ZodType<T>, json: unknown): T {
  const parsed = schema.safeParse(json);
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  const problem = printable(`${issue?.path.join(".") || "its top level"}: ${issue?.message}`);
  throw new NssaError("bad-key-manifest", `The key manifest is not valid at ${problem}.`);
}

/** As the state holds it. Two copies of a manifest may order an object's keys differently, and must give one app hash. */
export function encodeKeyManifest(manifest: AnyManifest): Uint8Array {
  return utf8(sortedJson(manifest));
}

export function decodeKeyManifest(bytes: Uint8Array): KeyManifest {
  let json: unknown;
  try {
    json = JSON.parse(new TextDecoder().decode(bytes));
  } catch {
    throw new NssaError("bad-key-manifest", "The key manifest is not JSON.");
  }
  return parseKeyManifest(json);
}
