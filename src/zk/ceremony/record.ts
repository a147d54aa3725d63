import { createHash } from "node:crypto";
import { createReadStream, existsSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { NssaError } from "../../protocol/errors.js";
import { writeFileAtomic } from "../../system/files.js";
import { COMPILER_VERSION } from "../groth16/compile.js";
import { SectionFile } from "../groth16/sections.js";
import { circuitHash } from "../keys/circuits.js";
import { readJsonFile } from "../keys/files.js";
import { areBaseCircuits, CIRCUIT_NAME, CIRCUIT_NAMES, CIRCUITS_IN_A_SET_MAX } from "../keys/names.js";

const RECORD_FILE = "ceremony.json";
const CEREMONY_VERSION = 1;
/** Of one that names its circuits. */
const ADDED_CEREMONY_VERSION = 2;
const LAGRANGE_SECTION = 12;

const recordSchema = z.strictObject({
  version: z.literal([CEREMONY_VERSION, ADDED_CEREMONY_VERSION], {
    error: `this release reads ceremonies up to version ${ADDED_CEREMONY_VERSION}; a later one needs a newer nssa-chain`,
  }),
  circuit_hash: z.string().regex(/^[0-9a-f]{64}$/),
  compiler: z.string().max(64),
  ptau_blake2b: z.string().regex(/^[0-9a-f]{128}$/),
  /** By default the first three. */
  circuits: z.array(z.string().regex(CIRCUIT_NAME)).min(1).max(CIRCUITS_IN_A_SET_MAX).optional(),
});

/** What a ceremony started from. It only makes mistakes easy to name: verifying trusts none of it. */
export type CeremonyRecord = z.infer<typeof recordSchema>;

export function readRecord(directory: string): CeremonyRecord {
  const path = join(directory, RECORD_FILE);
  if (!existsSync(path)) {
    throw new NssaError("ceremony-missing", `${directory} is not a ceremony: it has no ${RECORD_FILE}.`, {
      hint: "Name a folder that `nssa ceremony init` or `nssa ceremony contribute` wrote.",
    });
  }
  const parsed = recordSchema.safeParse(readJsonFile(path, "bad-ceremony"));
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  throw new NssaError(
    "bad-ceremony",
    `${path} is not valid at ${issue?.path.join(".") || "its top level"}: ${issue?.message}.`,
  );
}

export function writeRecord(directory: string, record: CeremonyRecord): void {
  writeFileAtomic(join(directory, RECORD_FILE), `${JSON.stringify(record, null, 2)}\n`);
}

/** BLAKE2b is the hash by which public powers-of-tau files are listed. */
export async function recordFor(
  ptau: string,
  circuits: string | undefined,
  names: readonly string[],
): Promise<CeremonyRecord> {
  const file = new SectionFile(ptau, "ptau");
  if (!file.has(LAGRANGE_SECTION)) throw file.malformed("it has not been prepared for phase 2");
  const hash = createHash("blake2b512");
  for await (const chunk of createReadStream(ptau)) hash.update(chunk as Buffer);
  const isBase = areBaseCircuits(names);
  return {
    version: isBase ? CEREMONY_VERSION : ADDED_CEREMONY_VERSION,
    ...(!isBase && { circuits: [...names] }),
    circuit_hash: circuitHash(circuits, names),
    compiler: COMPILER_VERSION,
    ptau_blake2b: hash.digest("hex"),
  };
}

export function assertSameStart(theirs: CeremonyRecord, ours: CeremonyRecord): void {
  const subjects = {
    circuit_hash: "circuits",
    compiler: "circom2 version",
    ptau_blake2b: "powers-of-tau file",
  } as const;
  for (const field of ["circuit_hash", "compiler", "ptau_blake2b"] as const) {
    if (theirs[field] === ours[field]) continue;
    throw new NssaError(
      "ceremony-mismatch",
      `The ceremony began with the ${subjects[field]} ${theirs[field]}, but here it is ${ours[field]}.`,
      {
        hint: "Use the same release of nssa-chain and the same powers-of-tau file as whoever ran `nssa ceremony init`.",
      },
    );
  }
}

export const circuitsOf = (record: CeremonyRecord): readonly string[] => record.circuits ?? CIRCUIT_NAMES;

/** From the names of their files, in one order however they were given. */
export function chosenCircuits(stems: readonly string[] | undefined): readonly string[] {
  const names = [
    ...new Set(
      stems?.map((stem) =>
        stem.replace(/\.circom$/, "").replace(/-([a-z])/g, (_, letter: string) => letter.toUpperCase()),
      ),
    ),
  ];
  const bad = names.find((name) => !CIRCUIT_NAME.test(name));
  if (bad !== undefined || names.length > CIRCUITS_IN_A_SET_MAX)
    throw new NssaError(
      "bad-ceremony",
      `A ceremony takes up to ${CIRCUITS_IN_A_SET_MAX} circuits, each named as its file is, such as call-small.`,
    );
  return names.length === 0 || areBaseCircuits(names) ? CIRCUIT_NAMES : names.sort();
}
