import { formatAccountId } from "../protocol/ids.js";
import { Refusal } from "../protocol/refusal.js";
import type { AccountLike } from "./accounts.js";

/** A node knows accounts only by id, and a test only by name. */
export function explainRefusal(error: unknown, accounts: readonly AccountLike[]): unknown {
  if (!(error instanceof Refusal)) return error;
  let { message, hint } = error;
  for (const account of accounts) {
    if (account instanceof Uint8Array) continue;
    for (const id of [formatAccountId(account.id), formatAccountId(account.id, "private")])
      message = message.replaceAll(id, () => `${account.name} (${id})`);
  }
  if (error.code === "signer-unowned" || error.code === "account-unowned")
    hint ??= "Claim the account in the program, or open it first with `chain.fund(account, 0)`.";
  return new Refusal(error.code, message, hint === undefined ? {} : { hint });
}
