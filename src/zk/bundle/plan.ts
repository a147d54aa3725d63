// Runs a private transaction in the clear, and works out its message and all that its proofs will need.

import { type Account, type AccountState, BLANK_ACCOUNT, isOwned } from "../../protocol/account.js";
import { equalBytes } from "../../protocol/bytes.js";
import { accountDigest, type LinkOpening } from "../../protocol/digests.js";
import { at, NssaError } from "../../protocol/errors.js";
import { type AccountId, formatAccountId, type ProgramId } from "../../protocol/ids.js";
import { WORD_MAX } from "../../protocol/limits.js";
import { rootOfPath } from "../../protocol/merkle.js";
import {
  commitmentOf,
  initNullifier,
  nextNonce,
  nullifierPublicKey,
  pdaOrigin,
  privateAccountId,
  updateNullifier,
} from "../../protocol/private-account.js";
import { Refusal } from "../../protocol/refusal.js";
import type { PrivateAccountChange, PrivateMessage } from "../../protocol/transaction.js";
import { intersect, toMessageWindow } from "../../protocol/window.js";
import { encryptOutput } from "../../secrets/encrypt-output.js";
import { randomField, randomWord } from "../../secrets/random.js";
import { execute, raise } from "../../vm/execute.js";
import type { Execution, Slot } from "../../vm/execution.js";
import { publicLink } from "../verify/statements.js";
import type { Participant, PrivateParticipant, PrivateRequest } from "./request.js";

export interface PlannedAccount {
  readonly participant: PrivateParticipant;
  readonly id: AccountId;
  /** Before its share of the fee. */
  readonly before: Account;
  readonly after: Account;
  readonly link: LinkOpening;
  readonly change: PrivateAccountChange;
}

/** It holds secrets. Its message's `gas`, and nonces, may be replaced before proving. */
export interface PrivatePlan {
  readonly message: PrivateMessage;
  /** Public accounts, then private ones, each in the message's order. `execution.states` follows these. */
  readonly slots: readonly Slot[];
  readonly execution: Execution;
  readonly privateAccounts: readonly PlannedAccount[];
  readonly links: readonly LinkOpening[];
  readonly feeProgram: ProgramId;
}

type Report = (error: NssaError) => void;

/**
 * Throws a `Refusal` for a transaction that breaks a rule, since no proof of it exists.
 * `onBrokenRule` takes those instead, and plans what a cheat would want: see `ExecutionRequest`.
 */
export function planPrivateTransaction(request: PrivateRequest, onBrokenRule?: Report): PrivatePlan {
  const { envelope, feeProgram } = request;
  const report = onBrokenRule ?? raise;
  const everyone: Participant[] = [...request.accounts, ...(request.feePayers ?? [])];
  const publics = everyone.filter((participant) => participant.visibility === "public");
  const privates = everyone.filter((participant) => participant.visibility === "private");
  const ordered: Participant[] = [...publics, ...privates];

  const slots = [
    ...publics.map(({ id, account }) => ({
      id,
      state: account,
      isAuthorized: envelope.signers.some((signer) => equalBytes(signer, id)),
    })),
    ...privates.map((participant) => privateSlot(participant, request, report)),
  ];
  const privateFee = privates.reduce((sum, { feeShare }) => sum + (feeShare ?? 0n), 0n);
  if (privateFee !== 0n && privateFee !== envelope.fee) {
    report(
      new Refusal("fee-unaffordable", `The shares of the fee add up to ${privateFee}, not ${envelope.fee}.`),
    );
  }

  const accounts = request.accounts.map((participant) => ordered.indexOf(participant));
  const execution = execute({ ...request, slots, accounts, onBrokenRule });

  const publicAccounts = publics.map(({ id, account }, slot) => {
    const { owner, balance, data } = at(execution.states, slot);
    return { id, beforeDigest: accountDigest(id, account), after: { owner, balance, data } };
  });
  const privateAccounts = privates.map((participant, index) => {
    const slot = publics.length + index;
    return planAccount(participant, at(slots, slot), at(execution.states, slot), index, report);
  });
  const message: PrivateMessage = {
    publicAccounts,
    privateAccounts: privateAccounts.map(({ change }) => change),
    root: request.root,
    blockWindow: toMessageWindow(execution.validity.blocks),
    timeWindow: toMessageWindow(
      intersect(execution.validity.time, { from: 0n, to: request.expiresAtMs ?? WORD_MAX }),
    ),
    disclosedHashes: execution.calls.flatMap(({ hashes }) => hashes),
    isFeePrivate: privateFee !== 0n,
    ...envelope,
  };
  const links = [
    ...publicAccounts.map((change) => publicLink(change, envelope)),
    ...privateAccounts.map(({ link }) => link),
  ];
  return { message, slots, execution, privateAccounts, links, feeProgram };
}

function privateSlot(
  participant: PrivateParticipant,
  { root, feeProgram }: PrivateRequest,
  report: Report,
): Slot {
  const { address, kind, nsk, committed, feeShare = 0n } = participant;
  const id = privateAccountId(address.npk, kind);
  const name = formatAccountId(id, "private");
  const account = committed?.account ?? BLANK_ACCOUNT;
  const isAuthorized = nsk !== undefined && !kind.pda;

  if (nsk === undefined ? committed : nullifierPublicKey(nsk) !== address.npk) {
    report(new NssaError("missing-key", `Using ${name} needs its nullifier secret key.`));
  }
  if (committed && rootOfPath(commitmentOf(id, account), committed.path) !== root) {
    report(
      new Refusal("unknown-root", `${name} is not in the commitment tree as given.`, {
        hint: "Sync the wallet, then try again.",
      }),
    );
  }
  if (feeShare !== 0n && !(isAuthorized && equalBytes(account.owner, feeProgram))) {
    report(
      new Refusal(
        "bad-payer",
        `${name} cannot pay a fee: only one's own account of authenticated transfer can.`,
      ),
    );
  }
  if (feeShare < 0n || feeShare > account.balance) {
    report(
      new Refusal(
        "fee-unaffordable",
        `${name} holds ${account.balance}, and its share of the fee is ${feeShare}.`,
      ),
    );
  }
  return {
    id,
    state: { ...account, balance: account.balance - feeShare },
    isAuthorized,
    origin: pdaOrigin(kind.pda),
  };
}

function planAccount(
  participant: PrivateParticipant,
  slot: Slot,
  state: AccountState,
  index: number,
  report: Report,
): PlannedAccount {
  const { address, kind, nsk = 0n, committed, feeShare = 0n } = participant;
  const { id } = slot;
  if (!isOwned(state)) {
    report(
      new Refusal(
        "account-unowned",
        `${formatAccountId(id, "private")} would be left with no owner, and so be lost.`,
      ),
    );
  }
  const before = committed?.account ?? BLANK_ACCOUNT;
  const nonce = committed ? nextNonce(nsk, before.nonce) : randomWord();
  const after = { owner: state.owner, balance: state.balance, data: state.data, nonce };
  const commitment = commitmentOf(id, after);
  const change = {
    nullifier: committed ? updateNullifier(commitmentOf(id, before), nsk) : initNullifier(id),
    commitment,
    output: encryptOutput({ kind, account: after }, address, { commitment, index }),
  };
  const link = {
    blind: randomField(),
    before: accountDigest(id, slot.state),
    after: accountDigest(id, after),
    origin: slot.origin ?? 0n,
    isPrivate: true,
    isAuthorized: slot.isAuthorized,
    feeShare,
  };
  return { participant, id, before, after, link, change };
}
