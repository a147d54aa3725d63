import { NssaError } from "../../protocol/errors.js";
import { plural } from "../../protocol/text.js";
import { NATIVE } from "../assets.js";
import { MERGES_MAX_DEFAULT } from "../limits.js";
import { Chooser } from "../spending/account-chooser.js";
import { withWarnings } from "../spending/draft-planner.js";
import { type Operation, operation } from "../spending/operation.js";
import { tokenId } from "./token-lookup.js";

/** Moves all that a private label holds of the native token, or of `token`, into one account. */
export function merge({
  account,
  token,
}: {
  readonly account: string;
  readonly token?: string | undefined;
}): Operation {
  return operation({
    name: "merge",
    parties: { account, token },
    details: [],
    summary: ({ account }) => `merge the accounts under ${account.name}`,
    async draft(planner, { account, token }) {
      const asset = token ? ({ kind: "fungible", token: await tokenId(planner, token) } as const) : NATIVE;
      const chooser = new Chooser(planner);
      await chooser.signing(account);
      const { maxMerges = MERGES_MAX_DEFAULT } = planner.options;
      for (let merges = 1; account.kind === "keys"; merges++) {
        const holdings = await planner.holdings(account.keys, asset);
        const draft = await chooser.mergeOf(account.keys, holdings);
        if (!draft) break;
        const isLast = !(await chooser.mergeOf(account.keys, holdings.toSpliced(1, 1)));
        if (isLast) return draft;
        if (merges >= maxMerges)
          return withWarnings(draft, [
            `The wallet stops after ${plural(merges, "merge")}. Run this again for the rest, or raise --max-merges.`,
          ]);
        await planner.first(`merge two of the accounts under ${account.name}`, draft);
      }
      throw new NssaError("nothing-to-merge", `${account.name} has no two accounts that are worth merging.`, {
        hint: "Only a private label has several accounts. Give --token to merge those of a token.",
      });
    },
  });
}
