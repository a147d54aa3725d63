import { z } from "zod";
import { NssaError } from "../../protocol/errors.js";
import { printable } from "../../protocol/text.js";
import { CIRCUIT_NAMES } from "./names.js";

export { CIRCUIT_NAMES, type CircuitName, KEY_FILE_KINDS, type KeyFileKind } from "./names.js";

export const KEY_MANIFEST_VERSION = 1;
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

export type VerifyingKey = z.infer<typeof verifyingKeySchema>;
export type FileDigest = z.infer<typeof fileDigestSchema>;
export type KeyManifest = z.infer<typeof keyManifestSchema>;

export function parseKeyManifest(json: unknown): KeyManifest {
  const parsed = keyManifestSchema.safeParse(json);
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  const problem = printable(`${issue?.path.join(".") || "its top level"}: ${issue?.message}`);
  throw new NssaError("bad-key-manifest", `The key manifest is not valid at ${problem}.`);
}
