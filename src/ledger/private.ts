// A private transaction's rules, apart from its proofs.

import { type AccountState, equalState, isBlank, isOwned } from "../protocol/account.js";
import { equalBytes, wordsToBytes } from "../protocol/bytes.js";
import { accountDigest } from "../protocol/digests.js";
import { type AccountId, formatAccountId, PUBLIC_PDA_PREFIX } from "../protocol/ids.js";
import { Refusal } from "../protocol/refusal.js";
import type { PrivateMessage } from "../protocol/transaction.js";
import { checkValidity, validityOf } from "../protocol/window.js";
import type { AccountDraft } from "./accounts.js";
import type { BlockTime, Chain } from "./chain.js";

export function checkWindows(message: PrivateMessage, block: BlockTime): void {
  checkValidity(validityOf(message), block);
}

/** Writes the public post-states, and gives the native amount that the private accounts gain. */
export function applyPublicSide(chain: Chain, accounts: AccountDraft, message: PrivateMessage): bigint {
  let inflow = message.isFeePrivate ? -message.fee : 0n;
  for (const { id, beforeDigest, after } of message.publicAccounts) {
    const before = accounts.get(id);
    if (accountDigest(id, before) !== beforeDigest)
      throw new Refusal(
        "stale-public-account",
        `${formatAccountId(id)} has changed since the proof was made.`,
      );
    if (equalState(before, after)) continue;
    checkOwnership(id, before, after);
    if (after.balance < before.balance && equalBytes(before.owner, chain.transferProgram))
      checkDebit(id, message);
    inflow += before.balance - after.balance;
    accounts.set(id, { owner: after.owner, balance: after.balance, data: after.data, nonce: before.nonce });
  }
  return inflow;
}

/** The circuits enforce this too. It limits what a flaw in them, or a leaked setup secret, could do. */
function checkOwnership(id: AccountId, before: AccountState, after: AccountState): void {
  if (isOwned(before)) {
    if (equalBytes(before.owner, after.owner)) return;
    throw new Refusal("claim-refused", `The transaction changes the owner of ${formatAccountId(id)}.`);
  }
  if (!isBlank(before))
    throw new Refusal("account-unowned", `${formatAccountId(id)} has no owner and is not blank.`);
  if (!isOwned(after))
    throw new Refusal(
      "account-unowned",
      `The transaction changes ${formatAccountId(id)} and leaves it with no owner.`,
    );
}

/**
 * Authenticated transfer debits only an authorized account, which signed or is a PDA whose seed is disclosed.
 * No seed gives a key's id, so the balance of such an account is safe even from a forged proof.
 */
function checkDebit(id: AccountId, { signers, disclosedHashes }: PrivateMessage): void {
  if (signers.some((signer) => equalBytes(signer, id))) return;
  const isPda = disclosedHashes.some(
    ({ input, output }) =>
      equalBytes(output, id) && equalBytes(wordsToBytes(input.slice(0, 2)), PUBLIC_PDA_PREFIX),
  );
  if (isPda) return;
  throw new Refusal(
    "debit-unauthorized",
    `The transaction takes native tokens from ${formatAccountId(id)} without its signature or its seed.`,
  );
}
