// Searches, which the node's index answers. The transactions themselves are CometBFT's to give.
import { z } from "zod";
import { toHex } from "../../protocol/bytes.js";
import { TRANSACTIONS_PAGE_MAX } from "../../protocol/queries.js";
import { Refusal } from "../../protocol/refusal.js";
import { fromBinary } from "../../state/binary.js";
import {
  elementField,
  handler,
  idField,
  parsedText,
  publicIdField,
  type QueryHandlers,
  wholeField,
} from "./request.js";

const placeField = parsedText("a height and an index in its block, such as 120.3", (text) => {
  const [, height, index] = /^(\d{1,15})\.(\d{1,9})$/.exec(text) ?? [];
  return height ? { height: Number(height), index: Number(index) } : undefined;
});

export const SEARCH_QUERIES: QueryHandlers<"transactions"> = {
  transactions: handler(
    {
      account_id: publicIdField.optional(),
      program_id: idField.optional(),
      nullifier: elementField.optional(),
      order: z.enum(["asc", "desc"]).default("asc"),
      after: placeField.optional(),
      skip: wholeField(0, Number.MAX_SAFE_INTEGER).default(0),
      limit: wholeField(1, TRANSACTIONS_PAGE_MAX).default(TRANSACTIONS_PAGE_MAX),
    },
    ({ search, state }, { account_id: account, program_id: program, nullifier, ...paging }) => {
      if (!search) throw new Refusal("index-unavailable", "This node keeps no index of transactions.");
      const { gap } = search;
      if (gap)
        throw new Refusal("index-unavailable", `This node has yet to index blocks ${gap.from} to ${gap.to}.`);
      const { rows, total, hasMore } = search.find({
        ...paging,
        filter: { account, program, nullifier },
        lastHeight: Number(state.height),
      });
      const last = hasMore ? rows.at(-1) : undefined;
      return {
        transactions: rows.map(({ hash, height, index }) => ({
          hash: toHex(fromBinary(hash)).toUpperCase(),
          height: String(height),
          index,
        })),
        total,
        next: last ? `${last.height}.${last.index}` : null,
      };
    },
  ),
};
