// What goes into and comes out of running a transaction's calls, in public or in private.
import type { AccountState } from "../protocol/account.js";
import type { DisclosedHash } from "../protocol/digests.js";
import type { Field } from "../protocol/field.js";
import type { AccountId, ProgramId } from "../protocol/ids.js";
import type { InstructionData } from "../protocol/transaction.js";
import type { Validity } from "../protocol/window.js";
import type { Instruction } from "./bytecode/shape.js";
import type { ValueTable } from "./bytecode/steps.js";
import type { Program } from "./program.js";

/** One account of the transaction. */
export interface Slot {
  readonly id: AccountId;
  readonly state: AccountState;
  /** It signed or, for a regular private account, its key is shown. */
  readonly isAuthorized: boolean;
  /** Only a private account has one: its `pdaOrigin`, which is zero unless it is a PDA. */
  readonly origin?: Field | undefined;
}

/** A call that waits on the stack. */
export interface Frame {
  readonly programId: ProgramId;
  /** All zeros for the first call. */
  readonly callerId: ProgramId;
  readonly data: InstructionData;
  readonly accounts: readonly { readonly slot: number; readonly isAuthorized: boolean }[];
  /** 0 for the first call. */
  readonly depth: number;
}

/** A call that ran. `before` and `after` follow its own account list. */
export interface CallRecord {
  readonly frame: Frame;
  readonly program: Program;
  readonly instruction: Instruction;
  readonly values: Readonly<ValueTable>;
  readonly before: readonly AccountState[];
  readonly after: readonly AccountState[];
  readonly validity: Validity;
  /** Its SHA-256 steps that ran, then its checks of public PDAs. A private transaction discloses them. */
  readonly hashes: readonly DisclosedHash[];
  readonly emitted: readonly Frame[];
}

export interface Execution {
  /** One for each slot. An account that no call changed keeps the very object that it came in with. */
  readonly states: readonly AccountState[];
  /** The intersection of every call's windows. Comparing it with a block is left to the caller. */
  readonly validity: Validity;
  /** In the order that they ran, which is depth first. */
  readonly calls: readonly CallRecord[];
}
