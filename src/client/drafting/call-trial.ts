// Runs a call locally, with one way of paying for it.

import { type Account, isBlank, isOwned } from "../../protocol/account.js";
import { equalBytes } from "../../protocol/bytes.js";
import { at, NssaError } from "../../protocol/errors.js";
import type { Field } from "../../protocol/field.js";
import { gasNeeded } from "../../protocol/gas.js";
import { type AccountId, formatAccountId } from "../../protocol/ids.js";
import { rootOfPath } from "../../protocol/merkle.js";
import { commitmentOf, privateAccountId } from "../../protocol/private-account.js";
import { fieldFromJson } from "../../protocol/queries.js";
import { Refusal } from "../../protocol/refusal.js";
import type { Envelope, InstructionData, UnsignedTransaction } from "../../protocol/transaction.js";
import type { Instruction } from "../../vm/bytecode/shape.js";
import { execute } from "../../vm/execute.js";
import type { Execution, Slot } from "../../vm/execution.js";
import type { PrivatePlan } from "../../zk/bundle/plan.js";
import type { Participant } from "../../zk/bundle/request.js";
import type { ChainProgram } from "../reading/programs.js";
import { type Signer, signerId } from "../sending/signer.js";
import { expiryFor } from "./expiry.js";
import { FEE_PROGRAM } from "./fees.js";
import { distinctSigners, type LedgerView } from "./ledger-view.js";
import { type CallRequest, isPrivateAccount, isSigner, type PrivateAccount } from "./requests.js";

export interface Call {
  readonly view: LedgerView;
  readonly request: CallRequest;
  readonly program: ChainProgram;
  readonly instruction: Instruction;
  readonly data: InstructionData;
}

export interface Payment {
  readonly fee: bigint;
  readonly payer?: Signer | undefined;
  /** Private accounts that are there only to pay. */
  readonly helpers?: readonly PrivateAccount[] | undefined;
  /** For the call's private accounts and then the helpers. */
  readonly shares?: readonly bigint[] | undefined;
}

export interface Trial {
  readonly payment: Payment;
  readonly signers: readonly Signer[];
  /** With its gas filled in. */
  readonly tx: Extract<UnsignedTransaction, { kind: "public" | "private" }>;
  readonly slots: readonly Slot[];
  readonly execution: Execution;
  readonly plan?: PrivatePlan;
}

type Run = Omit<Trial, "payment" | "signers">;

const idOf = (account: AccountId | Signer): AccountId => (isSigner(account) ? signerId(account) : account);

/** The call's public accounts for which its instruction wants a signature, whether or not there is a key. */
async function accountsAskedToSign(call: Call): Promise<{ name: string; account: AccountId | Signer }[]> {
  const asked = await Promise.all(
    call.request.accounts.map(async (account, index) => {
      if (isPrivateAccount(account)) return [];
      const { name, signs } = at(call.instruction.accounts, index);
      const viewed = await call.view.read(idOf(account));
      return signs === "yes" || (signs === "if-blank" && isBlank(viewed.account)) ? [{ name, account }] : [];
    }),
  );
  return asked.flat();
}

/** Those who sign whoever pays. */
export async function callSigners(call: Call): Promise<Signer[]> {
  const asked = (await accountsAskedToSign(call)).map(({ account }) => account);
  return distinctSigners([...asked.filter(isSigner), ...(call.request.signers ?? [])]);
}

/** Throws the `Refusal` that a node would give for what the programs do. */
export async function tryCall(call: Call, payment: Payment): Promise<Trial> {
  const signers = distinctSigners([...(payment.payer ? [payment.payer] : []), ...(await callSigners(call))]);
  const envelope = await call.view.envelope(signers, payment.fee);
  const trial = await run(call, payment, envelope).catch(async (error: unknown) => {
    throw (error instanceof Refusal && (await missingSignature(call, payment, envelope))) || error;
  });
  for (const id of envelope.signers) {
    const slot = trial.slots.findIndex((slot) => equalBytes(slot.id, id));
    if (isOwned(trial.execution.states[slot] ?? (await call.view.read(id)).account)) continue;
    throw new Refusal("signer-unowned", `${formatAccountId(id)} would sign and be left with no owner.`, {
      hint: "Initialize the account first, or leave its signature out.",
    });
  }
  return { ...trial, payment, signers };
}

/** If all that the call lacks is a signature, says whose. */
async function missingSignature(
  call: Call,
  payment: Payment,
  envelope: Envelope,
): Promise<NssaError | undefined> {
  const unsigned = (await accountsAskedToSign(call))
    .map(({ name, account }) => ({ name, id: idOf(account) }))
    .filter(({ id }) => !envelope.signers.some((signer) => equalBytes(signer, id)));
  const [first] = unsigned;
  if (!first) return undefined;
  const signers = [...envelope.signers, ...unsigned.map(({ id }) => id)];
  const wouldRun = await run(call, payment, { ...envelope, signers }).catch(() => undefined);
  if (!wouldRun) return undefined;
  const who = `The ${first.name} account, ${formatAccountId(first.id)},`;
  if (!isBlank((await call.view.read(first.id)).account)) {
    return new NssaError("signature-needed", `${who} must sign, and its key is not at hand.`, {
      hint: "Send this from the wallet that holds the key.",
    });
  }
  return new NssaError(
    "signature-needed",
    `${who} is new, and a new public account must sign for its first use.`,
    {
      hint: "Check the id. Its holder can open it with `nssa wallet auth-transfer init` or `token init`. Their private address, vault (`vault send`) and associated accounts (`ata create`) need no signature.",
    },
  );
}

async function run(call: Call, payment: Payment, envelope: Envelope): Promise<Run> {
  const shares = [...(payment.shares ?? [])];
  const payerId = payment.payer && signerId(payment.payer);
  const accounts: Participant[] = [];
  for (const account of call.request.accounts) {
    if (isPrivateAccount(account))
      accounts.push({ ...account, visibility: "private", feeShare: shares.shift() });
    else {
      const { id, account: before } = await call.view.read(idOf(account));
      const paid = payerId && equalBytes(payerId, id) ? payment.fee : 0n;
      accounts.push({ visibility: "public", id, account: { ...before, balance: before.balance - paid } });
    }
  }
  const feePayers = (payment.helpers ?? []).map((helper) => ({ ...helper, feeShare: shares.shift() }));
  const publics = accounts.filter((account) => account.visibility === "public");
  if (publics.length === accounts.length && feePayers.length === 0)
    return runInPublic(call, publics, envelope);

  const { view, program, data } = call;
  const { planPrivateTransaction } = await import("../../zk/bundle/plan.js");
  const root = await rootFor(call, [...call.request.accounts.filter(isPrivateAccount), ...feePayers]);
  const expiresAtMs = expiryFor(view.chain, call.request.expiresAtMs);
  const request = { programId: program.id, data, accounts, feePayers, root, envelope, expiresAtMs };
  const plan = await view.programs.using((findProgram) =>
    planPrivateTransaction({ ...request, feeProgram: FEE_PROGRAM, findProgram }),
  );
  const { slots, execution } = plan;
  const gas = gasNeeded(
    view.chain.parameters.gas,
    { kind: "private", message: plan.message },
    execution.calls,
  );
  const message = { ...plan.message, gas };
  return { tx: { kind: "private", message }, slots, execution, plan: { ...plan, message } };
}

async function runInPublic(
  { view, program, data }: Call,
  accounts: readonly { readonly id: AccountId; readonly account: Account }[],
  envelope: Envelope,
): Promise<Run> {
  const slots = accounts.map(({ id, account }) => ({
    id,
    state: account,
    isAuthorized: envelope.signers.some((signer) => equalBytes(signer, id)),
  }));
  const execution = await view.programs.using((findProgram) =>
    execute({ slots, programId: program.id, data, findProgram }),
  );
  const message = {
    programId: program.id,
    accountIds: slots.map(({ id }) => id),
    instruction: data,
    ...envelope,
  };
  const gas = gasNeeded(view.chain.parameters.gas, { kind: "public", message }, execution.calls);
  return { tx: { kind: "public", message: { ...message, gas } }, slots, execution };
}

async function rootFor({ view, request }: Call, accounts: readonly PrivateAccount[]): Promise<Field> {
  if (request.root !== undefined) return request.root;
  for (const { address, kind, committed } of accounts) {
    if (!committed) continue;
    return rootOfPath(commitmentOf(privateAccountId(address.npk, kind), committed.account), committed.path);
  }
  return fieldFromJson((await view.query("commitment-root", {})).root);
}
