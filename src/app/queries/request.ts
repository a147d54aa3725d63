// Reading a query's request, from JSON or from its path.

import { z } from "zod";
import type { Rules } from "../../ledger/ledger.js";
import { fromHex, fromLittleEndian } from "../../protocol/bytes.js";
import { FIELD_ORDER } from "../../protocol/field.js";
import { tryParseId } from "../../protocol/ids.js";
import type { QueryName, QueryResponseOf } from "../../protocol/queries.js";
import { Refusal } from "../../protocol/refusal.js";
import { printable } from "../../protocol/text.js";
import type { SearchIndex } from "../../store/search/index.js";
import type { CommittedState } from "../../store/types.js";
import type { Awaitable } from "../consensus-interface.js";
import type { Mempool } from "../mempool/mempool.js";
import type { Proposals } from "../proposals.js";
import type { Verifier } from "../verifier/verifier.js";

export interface QueryNode {
  /** Of the next block. What is in force at a height is in its state. */
  readonly rules: Rules;
  readonly proposals: Proposals;
  readonly exportFile: string | undefined;
  readonly mempool: Mempool;
  readonly verifier: Verifier;
  readonly keysDirectory: string | undefined;
  readonly search?: SearchIndex | undefined;
}

export interface QueryContext extends QueryNode {
  readonly state: CommittedState;
  /** The same state, for use after an `await`. Blocks may have closed it, and then this throws a `Refusal`. */
  reopen(): CommittedState;
}

export interface QueryHandler<Response> {
  /** The field that the rest of the path fills, as in `/account/<id>`. */
  readonly pathField?: string;
  answer(context: QueryContext, request: unknown): Awaitable<Response>;
  /** The store key that proves the answer. */
  provenKey?(context: QueryContext, request: unknown): Uint8Array;
}

export type QueryHandlers<Names extends QueryName> = {
  readonly [Name in Names]: QueryHandler<QueryResponseOf<Name>>;
};

/** A handler whose request has exactly these fields. The first is the one that the path may fill. */
export function handler<Shape extends z.ZodRawShape, Response>(
  shape: Shape,
  answer: (context: QueryContext, request: z.output<z.ZodObject<Shape>>) => Awaitable<Response>,
  provenKey?: (context: QueryContext, request: z.output<z.ZodObject<Shape>>) => Uint8Array,
): QueryHandler<Response> {
  const schema = z.strictObject(shape);
  const parse = (request: unknown): z.output<z.ZodObject<Shape>> => {
    const parsed = schema.safeParse(request, {
      error: ({ input }) => (input === undefined ? "it is missing" : undefined),
    });
    if (parsed.success) return parsed.data as z.output<z.ZodObject<Shape>>;
    const [issue] = parsed.error.issues;
    const problem = `${issue?.path.join(".") || "The request"} is not valid: ${issue?.message}`;
    throw new Refusal("bad-query", `${printable(problem.slice(0, 200))}.`);
  };
  return {
    pathField: Object.keys(shape)[0],
    answer: (context, request) => answer(context, parse(request)),
    provenKey: provenKey && ((context, request) => provenKey(context, parse(request))),
  };
}

export function parsedText<T>(expected: string, parse: (text: string) => T | undefined): z.ZodType<T> {
  return z.string().transform((text, context) => {
    const value = parse(text);
    if (value === undefined)
      context.issues.push({ code: "custom", message: `expected ${expected}`, input: text });
    return value as T;
  });
}

export const idField = parsedText("32 bytes in base58 or hex", (text) => tryParseId(text)?.id);

export const publicIdField = parsedText(
  "a public account's id, 32 bytes in base58 or hex (only its owner's wallet can read a private account)",
  (text) => {
    const parsed = tryParseId(text);
    return parsed?.visibility === "private" ? undefined : parsed?.id;
  },
);

const hexBytes = (text: string): Uint8Array | undefined => fromHex(text.trim().replace(/^0x/i, ""));

export const hexField = parsedText("hex", hexBytes);

export const elementField = parsedText(
  "a field element: 32 little-endian bytes in hex, below the order",
  (text) => {
    const bytes = hexBytes(text);
    const value = bytes?.length === 32 ? fromLittleEndian(bytes) : FIELD_ORDER;
    return value < FIELD_ORDER ? value : undefined;
  },
);

/** A transaction's first byte is below 4, so its base64 starts with "A" and its hex with "0". */
export const transactionField = parsedText("a transaction in base64 or hex", (text) => {
  // Trimmed here: a pattern that allowed spaces in two places would take quadratic time over a run of them.
  const body = text.trim();
  if (body.startsWith("0")) return hexBytes(body);
  return /^[\w+/\s-]*={0,2}$/.test(body) ? new Uint8Array(Buffer.from(body, "base64")) : undefined;
});

/** A number, or its digits, which is all that a path can hold. */
export function wholeField(min: number, max: number): z.ZodType<number> {
  const error = `expected a whole number from ${min} to ${max}`;
  return z.preprocess(
    (value) => (typeof value === "string" && /^\d{1,16}$/.test(value) ? Number(value) : value),
    z.int({ error }).min(min, { error }).max(max, { error }),
  );
}
