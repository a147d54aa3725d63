// Finds a way to pay for a call that reveals as little as it can.

import { equalBytes } from "../../protocol/bytes.js";
import { formatAccountId } from "../../protocol/ids.js";
import { ACCOUNTS_MAX } from "../../protocol/limits.js";
import { privateAccountId } from "../../protocol/private-account.js";
import { Refusal } from "../../protocol/refusal.js";
import { type Signer, signerId } from "../sending/signer.js";
import { type Call, callSigners, type Payment, type Trial, tryCall } from "./call-trial.js";
import { assertCanPay, FEE_PROGRAM, FeeError, feeFor, firstAffordable, splitFee } from "./fees.js";
import { distinctSigners } from "./ledger-view.js";
import { isPrivateAccount, isSigner, type PrivateAccount } from "./requests.js";

/** A program may do more once the fee has changed a balance, and so cost more. That soon settles. */
const FEE_ROUNDS_MAX = 4;

export async function paidTrial(call: Call): Promise<Trial> {
  const { request } = call;
  const free = await tryCall(call, { fee: 0n });
  const fee = feeOf(call, free);
  if (fee === 0n) return free;
  if (request.payer) return payInPublic(call, request.payer);

  const signers = await callSigners(call);
  const others = distinctSigners([
    ...signers,
    ...request.accounts.filter(isSigner),
    ...(request.fallbackPayers ?? []),
  ]);
  const inPublic = (payer: Signer) => (): Promise<Trial> => payInPublic(call, payer);
  const [bySigners, byOthers] = [signers.map(inPublic), others.slice(signers.length).map(inPublic)];
  const helpers = usableHelpers(call);
  const byHelpers = helpers.map(
    (_, last) => (): Promise<Trial> => payInPrivate(call, helpers.slice(0, last + 1)),
  );
  // A signer is named anyway. Any other public payer is the last resort of a private transaction, and
  // helpers, which need proofs, are the last resort of a public one.
  const ways = free.plan
    ? [(): Promise<Trial> => payInPrivate(call, []), ...bySigners, ...byHelpers, ...byOthers]
    : [...bySigners, ...byOthers, ...byHelpers];
  return firstAffordable(ways, fee);
}

function feeOf({ view, request }: Call, trial: Trial): bigint {
  return feeFor(view.chain.parameters, trial.tx.message.gas, request.fee);
}

function payInPublic(call: Call, payer: Signer): Promise<Trial> {
  const id = signerId(payer);
  return settle(call, { payer }, async (fee) => {
    assertCanPay(id, (await call.view.read(id)).account, fee);
    return { payer, fee };
  }).catch(async (error: unknown) => {
    // A payer that is blank is refused as a signer before its fee is known.
    if (!(error instanceof Refusal) || error.code !== "signer-unowned") throw error;
    const fee = feeOf(call, await tryCall(call, { fee: 0n }));
    throw new FeeError(fee, `${formatAccountId(id)} is not an account of native tokens`);
  });
}

function payInPrivate(call: Call, helpers: readonly PrivateAccount[]): Promise<Trial> {
  return settle(call, { helpers }, async (fee, unpaid) => {
    const spare = (unpaid.plan?.privateAccounts ?? []).map(({ participant, before, after }) => {
      if (!canPay(participant)) return 0n;
      return before.balance < after.balance ? before.balance : after.balance;
    });
    const shares = splitFee(fee, spare);
    if (!shares) throw new FeeError(fee);
    return { helpers, shares, fee };
  });
}

async function settle(
  call: Call,
  who: Omit<Payment, "fee">,
  pay: (fee: bigint, unpaid: Trial) => Promise<Payment>,
): Promise<Trial> {
  const unpaid = await tryCall(call, { ...who, fee: 0n });
  let fee = feeOf(call, unpaid);
  for (let round = 0; round < FEE_ROUNDS_MAX; round++) {
    const trial = await tryCall(call, await pay(fee, unpaid)).catch((error: unknown) => {
      // It ran before the fee was taken.
      throw error instanceof Refusal ? new FeeError(fee, "paying it leaves too little for the rest") : error;
    });
    if (feeOf(call, trial) <= fee) return trial;
    fee = feeOf(call, trial);
  }
  throw new FeeError(fee, "its gas grows each time that the fee does");
}

function canPay({ nsk, kind, committed }: PrivateAccount): boolean {
  const isNative = committed !== undefined && equalBytes(committed.account.owner, FEE_PROGRAM);
  return isNative && nsk !== undefined && !kind.pda && committed.account.balance > 0n;
}

function usableHelpers(call: Call): PrivateAccount[] {
  const { accounts, feeFrom = [] } = call.request;
  const nameOf = ({ address, kind }: PrivateAccount): string =>
    formatAccountId(privateAccountId(address.npk, kind));
  const inCall = accounts.filter(isPrivateAccount).map(nameOf);
  const usable = feeFrom.filter((account) => canPay(account) && !inCall.includes(nameOf(account)));
  return usable.slice(0, ACCOUNTS_MAX - accounts.length);
}
