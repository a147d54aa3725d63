import { randomInt } from "node:crypto";
import { at, invariant } from "../../protocol/errors.js";
import { gasNeeded } from "../../protocol/gas.js";
import { formatId, parseId } from "../../protocol/ids.js";
import { accountFromJson } from "../../protocol/queries.js";
import { Refusal } from "../../protocol/refusal.js";
import { plural } from "../../protocol/text.js";
import type { Envelope, UnsignedTransaction } from "../../protocol/transaction.js";
import { messageHash } from "../../protocol/transaction-codec.js";
import { checkValidity, validityOf } from "../../protocol/window.js";
import { noProgress, type Progress } from "../../system/progress.js";
import { loadProgram } from "../../vm/program.js";
import { encodeInstruction } from "../../vm/values.js";
import {
  type SignedTransaction,
  type Signer,
  signedFromTransaction,
  signerId,
  witnessesOf,
} from "../sending/signer.js";
import { paidTrial } from "./call-payment.js";
import { assertCanPay, feeFor, firstAffordable } from "./fees.js";
import type { LedgerView } from "./ledger-view.js";
import { describeChange, type Preview, previewCall } from "./preview.js";
import type { KeyCheck, Prover } from "./prover.js";
import {
  type CallRequest,
  checkAccounts,
  type DeploymentRequest,
  isPrivateAccount,
  type StakingRequest,
} from "./requests.js";

/** A transaction that has run locally, with its gas, fee and nonces filled in. Nothing has been sent. */
export interface Draft {
  readonly preview: Preview;
  readonly unsigned: UnsignedTransaction;
  /** Proves it first, if it is private, which takes seconds. */
  sign(options?: {
    readonly progress?: Progress | undefined;
    readonly checkKeys?: KeyCheck | undefined;
  }): Promise<SignedTransaction>;
}

const SPARE_GAS_MAX = 4096n;

type PublicCall = Extract<UnsignedTransaction, { kind: "public" }>;
type ClearTransaction = Exclude<UnsignedTransaction, { kind: "private" }>;

export async function draftCall(view: LedgerView, request: CallRequest, prover: Prover): Promise<Draft> {
  checkAccounts(request.accounts);
  if (request.accounts.some(isPrivateAccount)) await view.programs.downloadBuiltIns();
  const program = await view.programs.get(request.program);
  const data = encodeInstruction(program, request.instruction, request.args);
  const instruction = at(program.instructions, data.selector);
  if (request.accounts.length !== instruction.accounts.length) {
    const names = instruction.accounts.map(({ name }) => name);
    const expected = `${plural(names.length, "account")} (${names.join(", ")})`;
    const message = `${program.name}.${instruction.name} takes ${expected}, not ${request.accounts.length}.`;
    throw new Refusal("wrong-accounts", message);
  }

  const call = { view, request, program, instruction, data };
  let trial = await paidTrial(call);
  // A proof is of the public accounts as they are, which their queued transactions are about to change.
  if (trial.plan && (await view.letQueueRun())) trial = await paidTrial(call);
  const { tx, plan, signers } = trial;
  if (tx.kind === "public") {
    await view.simulate(tx);
    const distinct = signers.length > 0 ? tx : await withSpareGas(view, tx);
    return clearDraft(distinct, signers, await previewCall(view, { ...trial, tx: distinct }));
  }

  invariant(plan, "a private trial has a plan");
  checkValidity(validityOf(plan.message), { height: view.chain.height + 1n, timeMs: view.chain.timeMs });
  const { hideRoles } = await import("../../zk/bundle/order.js");
  const sent = hideRoles(plan);
  const unsigned = { ...tx, message: sent.message };
  return {
    preview: await previewCall(view, trial),
    unsigned,
    async sign({ progress = noProgress, checkKeys } = {}): Promise<SignedTransaction> {
      const proof = await prover.prove(sent, progress, checkKeys);
      const witnesses = await witnessesOf(signers, messageHash(unsigned));
      return signedFromTransaction({ ...unsigned, proof, witnesses });
    },
  };
}

let spareGas = BigInt(randomInt(Number(SPARE_GAS_MAX)));

/**
 * With no signer there is no nonce, and a node takes the same bytes only once, so a second call would pass
 * for the first. Nor is there a fee, so declaring a little more gas sets it apart for nothing.
 */
async function withSpareGas(view: LedgerView, tx: PublicCall): Promise<PublicCall> {
  for (let tries = 0n; tries < SPARE_GAS_MAX; tries++) {
    const gas = tx.message.gas + (spareGas++ % SPARE_GAS_MAX);
    const spared = { ...tx, message: { ...tx.message, gas } };
    if (gas > view.chain.parameters.fees.blockGasMax) continue;
    if (!(await view.hasRun(signedFromTransaction({ ...spared, witnesses: [] }).hash))) return spared;
  }
  return tx;
}

export async function draftDeployment(view: LedgerView, request: DeploymentRequest): Promise<Draft> {
  const { bytecode } = request;
  const { id, name } = loadProgram(bytecode);
  if (await view.programs.isDeployed(id)) {
    throw new Refusal("program-exists", `The program ${name} exists already, with the id ${formatId(id)}.`, {
      hint: "There is nothing to deploy: call it by that id.",
    });
  }
  const build = (envelope: Envelope): ClearTransaction => ({
    kind: "deployment",
    message: { bytecode, ...envelope },
  });
  const { fee } = (await priced(view, build, [], request.fee)).message;
  if (fee === 0n) return draftSimulated(view, build, [], request.fee);
  const payers = request.payer ? [request.payer] : (request.fallbackPayers ?? []);
  return firstAffordable(
    payers.map((payer) => () => draftSimulated(view, build, [payer], request.fee)),
    fee,
  );
}

export function draftStaking(view: LedgerView, { action, signer, fee }: StakingRequest): Promise<Draft> {
  return draftSimulated(
    view,
    (envelope) => ({ kind: "staking", message: { action, ...envelope } }),
    [signer],
    fee,
  );
}

async function priced(
  view: LedgerView,
  build: (envelope: Envelope) => ClearTransaction,
  signers: readonly Signer[],
  chosenFee: bigint | undefined,
): Promise<ClearTransaction> {
  const { parameters } = view.chain;
  const envelope = await view.envelope(signers, 0n);
  const gas = gasNeeded(parameters.gas, build(envelope));
  return build({ ...envelope, gas, fee: feeFor(parameters, gas, chosenFee) });
}

/** For the kinds that run no program, whose effects only the node can work out. */
async function draftSimulated(
  view: LedgerView,
  build: (envelope: Envelope) => ClearTransaction,
  signers: readonly Signer[],
  chosenFee: bigint | undefined,
): Promise<Draft> {
  const tx = await priced(view, build, signers, chosenFee);
  const { gas, fee } = tx.message;
  const payerId = fee > 0n ? signerId(at(signers, 0)) : undefined;
  if (payerId) assertCanPay(payerId, (await view.read(payerId)).account, fee);
  const changes = (await view.simulate(tx)).changes.map(({ account_id, before, after }) => {
    const states = { before: accountFromJson(before), after: accountFromJson(after) };
    return describeChange(view, { id: parseId(account_id), visibility: "public", ...states });
  });
  return clearDraft(tx, signers, {
    kind: tx.kind,
    gas,
    fee,
    payer: payerId && { visibility: "public", id: payerId },
    signers: tx.message.signers,
    changes: await Promise.all(changes),
    calls: [],
    warnings: [],
  });
}

function clearDraft(tx: ClearTransaction, signers: readonly Signer[], preview: Preview): Draft {
  return {
    preview,
    unsigned: tx,
    sign: async () =>
      signedFromTransaction({ ...tx, witnesses: await witnessesOf(signers, messageHash(tx)) }),
  };
}
