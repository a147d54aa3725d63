import type { Account } from "../protocol/account.js";
import type { DisclosedHash } from "../protocol/digests.js";
import { at } from "../protocol/errors.js";
import type { AccountId, ProgramId, Visibility } from "../protocol/ids.js";
import type { SizeClass } from "../protocol/transaction.js";
import type { Validity } from "../protocol/window.js";
import { sizeClassOf } from "../vm/bytecode/capacity.js";
import type { Execution, Slot } from "../vm/execution.js";
import { decodeInstruction, type Values } from "../vm/values.js";

export interface CallSummary {
  /** 0 for the first. Calls are listed in the order that they ran, which is depth first. */
  readonly depth: number;
  readonly program: string;
  readonly programId: ProgramId;
  readonly instruction: string;
  readonly sizeClass: SizeClass;
  readonly args: Values | undefined;
  readonly accounts: readonly {
    readonly name: string;
    readonly id: AccountId;
    readonly isAuthorized: boolean;
  }[];
}

export interface AccountChange {
  readonly id: AccountId;
  readonly visibility: Visibility;
  readonly before: Account;
  readonly after: Account;
}

/** What a transaction that succeeded did. */
export interface Receipt {
  readonly height: bigint;
  readonly gasUsed: bigint;
  readonly calls: readonly CallSummary[];
  /** Only the accounts that changed, if only in their nonce. */
  readonly changes: readonly AccountChange[];
  readonly validity: Validity;
  /** The SHA-256 hashes that the calls use, which they disclose when they run in private. */
  readonly disclosedHashes: readonly DisclosedHash[];
}

export function summarizeCalls(execution: Execution, slots: readonly Slot[]): CallSummary[] {
  return execution.calls.map(({ frame, program, instruction }) => ({
    depth: frame.depth,
    program: program.name,
    programId: program.id,
    instruction: instruction.name,
    sizeClass: sizeClassOf(instruction),
    args: decodeInstruction(program, frame.data)?.args,
    accounts: frame.accounts.map(({ slot, isAuthorized }, index) => ({
      name: at(instruction.accounts, index).name,
      id: at(slots, slot).id,
      isAuthorized,
    })),
  }));
}
