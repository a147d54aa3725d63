// What a transaction would do, shown before anything is proved or signed.

import type { Account } from "../../protocol/account.js";
import { equalBytes, wordsToBytes } from "../../protocol/bytes.js";
import type { DisclosedHash } from "../../protocol/digests.js";
import { at } from "../../protocol/errors.js";
import { type AccountId, formatAccountId, PUBLIC_PDA_PREFIX, type Visibility } from "../../protocol/ids.js";
import { OUTPUT_PADDING_BYTES } from "../../protocol/limits.js";
import { plural } from "../../protocol/text.js";
import type { SizeClass, Transaction } from "../../protocol/transaction.js";
import type { MessageWindow } from "../../protocol/window.js";
import { formatTime } from "../../system/time-text.js";
import { sizeClassOf } from "../../vm/bytecode/capacity.js";
import type { Instruction } from "../../vm/bytecode/shape.js";
import { decodeInstruction, type Values } from "../../vm/values.js";
import type { PrivatePlan } from "../../zk/bundle/plan.js";
import { type AccountDescription, describeAccount } from "../reading/decode.js";
import type { ChainProgram } from "../reading/programs.js";
import { signerId } from "../sending/signer.js";
import type { Trial } from "./call-trial.js";
import type { LedgerView } from "./ledger-view.js";

export interface AccountChange {
  readonly id: AccountId;
  readonly visibility: Visibility;
  readonly before: Account;
  /** After the fee too. */
  readonly after: Account;
  readonly beforeDescription: AccountDescription;
  readonly afterDescription: AccountDescription;
}

export interface PreviewedCall {
  /** 0 for the first. Calls are listed in the order that they run, which is depth first. */
  readonly depth: number;
  readonly program: ChainProgram;
  readonly instruction: Instruction;
  readonly args: Values | undefined;
  readonly accounts: readonly {
    readonly name: string;
    readonly id: AccountId;
    readonly visibility: Visibility;
    readonly isAuthorized: boolean;
  }[];
}

export type Payer =
  | { readonly visibility: "public"; readonly id: AccountId }
  | {
      readonly visibility: "private";
      readonly shares: readonly { readonly id: AccountId; readonly amount: bigint }[];
    };

/** All that the chain learns from a private transaction. */
export interface Disclosure {
  /** Each with its state before and after. */
  readonly publicAccounts: readonly AccountId[];
  readonly signers: readonly AccountId[];
  /** How many there are. */
  readonly privateAccounts: number;
  /** How many of those hold so much data that their outputs are longer than the usual. */
  readonly longOutputs: number;
  /** One for each call. */
  readonly sizeClasses: readonly SizeClass[];
  readonly disclosedHashes: readonly DisclosedHash[];
  readonly blockWindow: MessageWindow;
  readonly timeWindow: MessageWindow;
  readonly fee: bigint;
}

export interface Preview {
  readonly kind: Transaction["kind"];
  readonly gas: bigint;
  readonly fee: bigint;
  /** Undefined when there is no fee. */
  readonly payer: Payer | undefined;
  readonly signers: readonly AccountId[];
  /** Every account of the transaction, changed or not, and any signer besides. */
  readonly changes: readonly AccountChange[];
  readonly calls: readonly PreviewedCall[];
  /** Only for a private transaction. */
  readonly reveals?: Disclosure | undefined;
  readonly warnings: readonly string[];
}

export async function describeChange(
  { programs }: LedgerView,
  change: Pick<AccountChange, "id" | "visibility" | "before" | "after">,
): Promise<AccountChange> {
  const beforeDescription = await describeAccount(programs, change.before, change.visibility);
  return {
    ...change,
    beforeDescription,
    afterDescription: await describeAccount(programs, change.after, change.visibility),
  };
}

export async function previewCall(view: LedgerView, trial: Trial): Promise<Preview> {
  const { gas, fee, signers } = trial.tx.message;
  const payer = payerOf(trial);
  const isInCall = (id: AccountId): boolean => trial.slots.some((slot) => equalBytes(slot.id, id));
  const warnings: string[] = [];
  if (trial.plan && payer?.visibility === "public" && !isInCall(payer.id)) {
    warnings.push(
      `${formatAccountId(payer.id)} pays the fee in public, which links it to this private transaction.`,
    );
  }
  return {
    kind: trial.tx.kind,
    gas,
    fee,
    payer,
    signers,
    changes: await Promise.all((await changesOf(view, trial)).map((change) => describeChange(view, change))),
    calls: await callsOf(view, trial),
    reveals: trial.plan && disclosureOf(trial.plan),
    warnings,
  };
}

function payerOf({ payment, plan }: Trial): Payer | undefined {
  if (payment.fee === 0n) return undefined;
  if (payment.payer) return { visibility: "public", id: signerId(payment.payer) };
  const shares = (plan?.privateAccounts ?? []).map(({ id, link }) => ({ id, amount: link.feeShare }));
  return { visibility: "private", shares: shares.filter(({ amount }) => amount > 0n) };
}

async function changesOf(view: LedgerView, trial: Trial): Promise<Parameters<typeof describeChange>[1][]> {
  const { slots, execution, payment, plan } = trial;
  const { signers } = trial.tx.message;
  const publicChange = async (
    id: AccountId,
    slot?: number,
  ): Promise<Parameters<typeof describeChange>[1]> => {
    const { account: before, nextNonce } = await view.read(id);
    const paid = payment.payer && equalBytes(signerId(payment.payer), id) ? payment.fee : 0n;
    const state =
      slot === undefined ? { ...before, balance: before.balance - paid } : at(execution.states, slot);
    const nonce = signers.some((signer) => equalBytes(signer, id)) ? nextNonce + 1n : before.nonce;
    return { id, visibility: "public", before, after: { ...state, nonce } };
  };
  const inSlots = slots.map(({ id }, slot) => {
    const planned = plan?.privateAccounts.find((account) => equalBytes(account.id, id));
    if (!planned) return publicChange(id, slot);
    return { id, visibility: "private", before: planned.before, after: planned.after } as const;
  });
  const outsiders = signers.filter((signer) => !slots.some(({ id }) => equalBytes(id, signer)));
  return Promise.all([...inSlots, ...outsiders.map((id) => publicChange(id))]);
}

function callsOf({ programs }: LedgerView, { slots, execution }: Trial): Promise<PreviewedCall[]> {
  return Promise.all(
    execution.calls.map(async ({ frame, program, instruction }) => ({
      depth: frame.depth,
      program: await programs.get(program.id),
      instruction,
      args: decodeInstruction(program, frame.data)?.args,
      accounts: frame.accounts.map(({ slot, isAuthorized }, index) => {
        const { id, origin } = at(slots, slot);
        const visibility = origin === undefined ? "public" : "private";
        return { name: at(instruction.accounts, index).name, id, visibility, isAuthorized } as const;
      }),
    })),
  );
}

function disclosureOf({ message, execution }: PrivatePlan): Disclosure {
  const { signers, disclosedHashes, blockWindow, timeWindow, fee } = message;
  const outputs = message.privateAccounts.map(({ output }) => output.ciphertext.length);
  return {
    publicAccounts: message.publicAccounts.map(({ id }) => id),
    signers,
    privateAccounts: outputs.length,
    longOutputs: outputs.filter((length) => length > OUTPUT_PADDING_BYTES).length,
    sizeClasses: execution.calls.map(({ instruction }) => sizeClassOf(instruction)),
    disclosedHashes,
    blockWindow,
    timeWindow,
    fee,
  };
}

/** One sentence for each thing that becomes public. */
export function describeDisclosure(reveals: Disclosure): string[] {
  const { publicAccounts, sizeClasses, longOutputs, fee } = reveals;
  const calls = `${plural(sizeClasses.length, "call")} (${sizeClasses.join(", ")})`;
  const isBounded = ({ from, to }: MessageWindow): boolean => from > 0n || to !== undefined;
  const bounds = ({ from, to }: MessageWindow, format: (bound: bigint) => string): string =>
    `${from > 0n ? ` from ${format(from)}` : ""}${to === undefined ? "" : ` until ${format(to)}`}`;
  return [
    `It has ${plural(reveals.privateAccounts, "private account")}, with a view tag for each, and makes ${calls}.`,
    ...publicAccounts.map((id) => `${formatAccountId(id)} takes part, with its state before and after.`),
    ...reveals.signers.map((id) => `${formatAccountId(id)} signs.`),
    ...reveals.disclosedHashes.map(describeHash),
    longOutputs > 0 && `The rough size of the data in ${plural(longOutputs, "private account")}.`,
    isBounded(reveals.blockWindow) && `It is valid at heights${bounds(reveals.blockWindow, String)}.`,
    isBounded(reveals.timeWindow) && `It is valid${bounds(reveals.timeWindow, formatTime)}.`,
    fee > 0n && `Its fee is ${fee}.`,
  ].filter((sentence) => typeof sentence === "string");
}

function describeHash({ input, output }: DisclosedHash): string {
  const bytes = wordsToBytes(input);
  if (equalBytes(bytes.subarray(0, PUBLIC_PDA_PREFIX.length), PUBLIC_PDA_PREFIX)) {
    return `The program and the seed that ${formatAccountId(output)} derives from.`;
  }
  return `The input of a SHA-256: ${Buffer.from(bytes).toString("hex")}.`;
}

export function feePaidBy({ payer, fee }: Preview, account: AccountId): bigint {
  const shares = payer?.visibility === "public" ? [{ id: payer.id, amount: fee }] : (payer?.shares ?? []);
  return shares.find(({ id }) => equalBytes(id, account))?.amount ?? 0n;
}
