// A private transaction's rules, apart from its proofs.

import { type AccountState, equalState, isBlank, isOwned } from "../protocol/account.js";
import { equalBytes, wordsToBytes } from "../protocol/bytes.js";
import { accountDigest } from "../protocol/digests.js";
import { type AccountId, formatAccountId, type ProgramId, PUBLIC_PDA_PREFIX } from "../protocol/ids.js";
import { GOVERNANCE_PROGRAM_ID } from "../protocol/proposal.js";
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
    if (chain.protocol.guardsBallots) checkNoBallot(id, before, message);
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
function checkDebit(id: AccountId, message: PrivateMessage): void {
  if (signs(id, message) || disclosedProgramOf(id, message)) return;
  throw new Refusal(
    "debit-unauthorized",
    `The transaction takes native tokens from ${formatAccountId(id)} without its signature or its seed.`,
  );
}

/**
 * A forged proof could otherwise erase the ballots that would end its flaw, or take their accounts first. A blank
 * account is claimed by its signature or as a PDA, so one that is neither may be a ballot's.
 */
function checkNoBallot(id: AccountId, before: AccountState, message: PrivateMessage): void {
  if (!isOwned(before) && signs(id, message)) return;
  const program = isOwned(before) ? before.owner : disclosedProgramOf(id, message);
  if (!program)
    throw new Refusal(
      "claim-refused",
      `The transaction claims ${formatAccountId(id)} without its signature or its seed.`,
    );
  if (equalBytes(program, GOVERNANCE_PROGRAM_ID))
    throw new Refusal(
      "protected-account",
      `${formatAccountId(id)} is a ballot, which only a public transaction may change.`,
    );
}

const signs = (id: AccountId, { signers }: PrivateMessage): boolean =>
  signers.some((signer) => equalBytes(signer, id));

/** The program that the message shows the account to be a PDA of. */
function disclosedProgramOf(id: AccountId, { disclosedHashes }: PrivateMessage): ProgramId | undefined {
  const shown = disclosedHashes.find(
    ({ input, output }) =>
      equalBytes(output, id) && equalBytes(wordsToBytes(input.slice(0, 2)), PUBLIC_PDA_PREFIX),
  );
  return shown && wordsToBytes(shown.input.slice(2, 4));
}
