// A file of scenarios: public transactions on the built-ins, with the result that each must have.
import { z } from "zod";
import { WORD_MAX } from "../protocol/limits.js";
import { formatVersion, readJsonFile, wholeNumber } from "../system/editable.js";

const word = wholeNumber(0n, WORD_MAX);
const fields = z.record(z.string(), z.unknown());

const derivation = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("amm-pool"), tokens: z.tuple([z.string(), z.string()]) }),
  z.object({ kind: z.literal("amm-vault"), pool: z.string(), token: z.string() }),
  z.object({ kind: z.literal("amm-lp"), pool: z.string() }),
  z.object({ kind: z.literal("ata"), owner: z.string(), definition: z.string() }),
]);

const accountAfter = z.object({
  owner: z.string().nullable(),
  balance: word,
  nonce: word,
  data: z.looseObject({ type: z.string() }).nullable(),
});

const step = z.object({
  program: z.string(),
  instruction: z.string(),
  args: fields.default({}),
  accounts: z.array(z.string()),
  signers: z.array(z.string()).default([]),
  expect: z.enum(["ok", "rejected"]),
  why: z.string().optional(),
  after: z.record(z.string(), accountAfter).default({}),
});

const scenario = z.object({
  name: z.string(),
  funded: z.record(z.string(), word).default({}),
  derived: z.record(z.string(), derivation).default({}),
  steps: z.array(step),
});

const file = z.object({ format: formatVersion(1), scenarios: z.array(scenario).min(1, "has no scenario") });

export type Derivation = z.infer<typeof derivation>;
export type AccountAfter = z.infer<typeof accountAfter>;
export type WrittenStep = z.infer<typeof step>;
export type WrittenScenario = z.infer<typeof scenario>;

export function readScenarios(path: string): WrittenScenario[] {
  return readJsonFile(path, file).scenarios;
}
