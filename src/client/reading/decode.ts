// Accounts and transactions in the terms of their programs' own descriptions.
import { type AccountState, isOwned } from "../../protocol/account.js";
import { TX_EVENT } from "../../protocol/events.js";
import { type AccountId, type ProgramId, tryParseId, type Visibility } from "../../protocol/ids.js";
import { Refusal, type RefusalCode, refusalCodeOf } from "../../protocol/refusal.js";
import type { PublicMessage, Transaction } from "../../protocol/transaction.js";
import { decodeTransaction } from "../../protocol/transaction-codec.js";
import type { Instruction } from "../../vm/bytecode/shape.js";
import type { Layout } from "../../vm/description.js";
import { decodeData, decodeInstruction, type Values } from "../../vm/values.js";
import type { BlockHeader, ChainEvent, RawResult, RawTransaction } from "../rpc/types.js";
import type { ChainProgram, Programs } from "./programs.js";

export interface AccountDescription {
  /** Its owner. */
  readonly program?: ChainProgram | undefined;
  /** Absent when the data is in none of the owner's layouts. */
  readonly layout?: Layout | undefined;
  readonly values?: Values | undefined;
}

/** A failed transaction may name a program, an instruction or arguments that do not exist. */
export interface DecodedCall {
  readonly programId: ProgramId;
  readonly program: ChainProgram | undefined;
  readonly instruction: Instruction | undefined;
  readonly args: Values | undefined;
  readonly accounts: readonly {
    readonly id: AccountId;
    readonly visibility: Visibility;
    readonly name: string | undefined;
  }[];
}

/** `unknown` is a code from a newer node. */
export type FailureCode = RefusalCode | "unknown";

export interface TransactionResult {
  readonly code: "ok" | FailureCode;
  readonly message: string;
  readonly gasUsed: bigint;
  readonly events: readonly ChainEvent[];
}

export interface DecodedTransaction extends Omit<RawTransaction, "result"> {
  /** Undefined for bytes that are no transaction, which a faulty proposer can put in a block. */
  readonly tx: Transaction | undefined;
  /** A public transaction's first call. */
  readonly call: DecodedCall | undefined;
  /** What a successful deployment stored. */
  readonly deployed: ChainProgram | undefined;
  readonly result: TransactionResult;
}

export interface DecodedBlock extends BlockHeader {
  readonly transactions: readonly DecodedTransaction[];
  readonly events: readonly ChainEvent[];
  /** The addresses of the validators that voted on the block before this one. */
  readonly lastSigners: readonly Uint8Array[];
}

export async function describeAccount(
  programs: Programs,
  account: AccountState,
  visibility: Visibility = "public",
): Promise<AccountDescription> {
  const find = visibility === "public" ? programs.find : programs.findQuietly;
  const program = isOwned(account) ? await find.call(programs, account.owner) : undefined;
  return { program, ...(program && decodeData(program.layouts, account.data)) };
}

export function failureCode(abciCode: number): FailureCode {
  return refusalCodeOf(abciCode) ?? "unknown";
}

export function decodeResult({ code, log, gasUsed, events }: RawResult): TransactionResult {
  return { code: code === 0 ? "ok" : failureCode(code), message: log, gasUsed, events };
}

export async function decodeIncluded(programs: Programs, raw: RawTransaction): Promise<DecodedTransaction> {
  const tx = tryDecode(raw.bytes);
  const deployedId =
    tx?.kind === "deployment" && raw.result.code === 0 ? programIn(raw.result.events) : undefined;
  return {
    ...raw,
    tx,
    call: tx?.kind === "public" ? await decodeCall(programs, tx.message) : undefined,
    deployed: deployedId && (await programs.find(deployedId)),
    result: decodeResult(raw.result),
  };
}

async function decodeCall(programs: Programs, message: PublicMessage): Promise<DecodedCall> {
  const program = await programs.find(message.programId);
  const instruction = program?.instructions[message.instruction.selector];
  return {
    programId: message.programId,
    program,
    instruction,
    args: program && decodeInstruction(program, message.instruction)?.args,
    accounts: message.accountIds.map((id, index) => ({
      id,
      visibility: "public",
      name: instruction?.accounts[index]?.name,
    })),
  };
}

function programIn(events: readonly ChainEvent[]): ProgramId | undefined {
  const attribute = events
    .find(({ type }) => type === TX_EVENT)
    ?.attributes.find(({ key }) => key === "program");
  return attribute && tryParseId(attribute.value)?.id;
}

export function tryDecode(bytes: Uint8Array): Transaction | undefined {
  try {
    return decodeTransaction(bytes);
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}
