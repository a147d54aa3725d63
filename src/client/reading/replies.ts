import { z } from "zod";
import { fromHex } from "../../protocol/bytes.js";
import { tryParseConsensusKey } from "../../protocol/consensus-key.js";
import { tryParseId } from "../../protocol/ids.js";
import {
  ACCOUNTS_MAX,
  BLOB_BYTES_MAX,
  CHAIN_ID_BYTES_MAX,
  DATA_WORDS_MAX,
  U64_MAX,
  WORD_MAX,
} from "../../protocol/limits.js";
import { mapParameters, snakeCase } from "../../protocol/parameters.js";
import { PROPOSALS_LISTED_MAX } from "../../protocol/proposal-queries.js";
import type { QueryName } from "../../protocol/queries.js";
import { badReply } from "./bad-reply.js";

// The shapes of a node's answers, as far as the client and the wallet compute with them. A field that a later
// release adds passes, and so does a word that it adds to a status.

const whole = (max: bigint): z.ZodType =>
  z
    .string()
    .refine((text) => /^\d{1,40}$/.test(text) && BigInt(text) <= max, `expected a number up to ${max}`);
const [word, u64] = [whole(WORD_MAX), whole(U64_MAX)];
const count = z
  .int()
  .min(0)
  .max(2 ** 32);
const hash = z.string().regex(/^[0-9a-f]{64}$/i, "expected 64 hex digits");
const hex = z.string().refine((text) => fromHex(text) !== undefined, "expected hex");
const id = z.string().refine((text) => tryParseId(text) !== undefined, "expected an id");
const consensusKey = z.string().refine((text) => tryParseConsensusKey(text), "expected a consensus key");
const next = z.string().nullable();

const account = z.object({
  program_owner: id.nullable(),
  balance: word,
  nonce: word,
  data: z.object({
    words: z.array(word).max(DATA_WORDS_MAX),
    blob: z
      .string()
      .max(2 * BLOB_BYTES_MAX)
      .pipe(hex),
  }),
});

const parameters = z.object(
  Object.fromEntries(
    Object.entries(mapParameters(({ since }) => (since > 1 ? word.optional() : word), snakeCase)).map(
      ([group, shape]) => [group, z.object(shape)],
    ),
  ),
);

const output = z.object({
  index: count,
  commitment: hash,
  nullifier: hash,
  height: u64,
  tx_hash: hash.nullable(),
  index_in_tx: z
    .int()
    .min(0)
    .max(ACCOUNTS_MAX - 1),
  view_tag: count,
  ephemeral_key: z.string().regex(/^[0-9a-f]{66}$/i, "expected 66 hex digits"),
  ciphertext: z.string(),
});

const validator = z.object({
  name: z.string(),
  consensus_key: consensusKey,
  address: z.string(),
  operator: id,
  status: z.string(),
  power: word,
  stake: word,
  self_stake: word,
  commission_basis_points: count,
  uptime: z.object({ missed: count, counted: count }),
});

const stake = z.object({
  validator: consensusKey,
  validator_name: z.string(),
  validator_status: z.string(),
  amount: word,
  rewards: word,
  unbonding: z.array(z.object({ amount: word, completion_height: u64, completion_time_ms: u64 })),
});

const proposal = z.object({
  bytes: z.string(),
  status: z.string(),
  power: u64,
  total_power: u64,
  voters: z.array(id),
  is_passing: z.boolean(),
  problem: z.string().nullable(),
  node_lacks: z.string().nullable(),
});

const REPLIES: Partial<Record<QueryName, z.ZodType>> = {
  chain: z.object({
    chain_id: z.string().min(1).max(CHAIN_ID_BYTES_MAX),
    genesis_id: hash,
    height: u64,
    time_ms: u64,
    built_in_programs: z.record(z.string(), z.string()),
    keys_label: z.enum(["local", "ceremony"]).nullable(),
    parameters,
    protocol_version: z.int().min(1).max(255).optional(),
  }),
  account,
  nonces: z.object({ nonces: z.array(word), next_nonces: z.array(word) }),
  program: z.object({ bytecode: z.string() }),
  programs: z.object({ programs: z.array(z.object({ program_id: id, name: z.string() })), next }),
  "commitment-root": z.object({ root: hash, size: count }),
  outputs: z.object({ outputs: z.array(output) }),
  nullifier: z.object({ index: count.nullable() }),
  simulate: z.discriminatedUnion("ok", [
    z.object({
      ok: z.literal(true),
      changes: z.array(z.object({ account_id: id, before: account, after: account })),
    }),
    z.object({ ok: z.literal(false), code: z.string().regex(/^[a-z-]{1,64}$/), message: z.string() }),
  ]),
  transactions: z.object({ transactions: z.array(z.object({ height: u64 })) }),
  supply: z.object({ total: z.string().regex(/^\d{1,80}$/) }),
  keys: z.object({}),
  "key-chunk": z.object({ chunk: z.string() }),
  "export-chunk": z.object({ chunk: z.string() }),
  proposals: z.object({
    protocol_version: count,
    proposals: z.array(proposal).max(2 * PROPOSALS_LISTED_MAX),
  }),
  validators: z.object({ validators: z.array(validator), next }),
  stakes: z.object({ stakes: z.array(stake), next }),
};

export function checkReply(name: QueryName, reply: unknown): void {
  const issue = REPLIES[name]?.safeParse(reply).error?.issues[0];
  if (issue) throw badReply(`/${[name, ...issue.path].join(" ")}: ${issue.message}`);
}
