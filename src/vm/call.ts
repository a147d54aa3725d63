// One call: its inputs, its steps, and the execution rules on what it asks for.
// circuits/call.circom enforces the same, and the tests hold the two to each other.
import { type AccountState, accountData, equalData, isBlank, isOwned } from "../protocol/account.js";
import { equalBytes, NO_BYTES, wordAt, wordPair, wordsToBytes } from "../protocol/bytes.js";
import type { DisclosedHash } from "../protocol/digests.js";
import { at } from "../protocol/errors.js";
import { formatAccountId, PUBLIC_PDA_PREFIX, publicPda } from "../protocol/ids.js";
import { DATA_WORDS_MAX, WORD_MAX } from "../protocol/limits.js";
import { pdaOrigin } from "../protocol/private-account.js";
import {
  ACCOUNT_CELL,
  accountOperand,
  argumentOperand,
  BLOB_HANDLE,
  BLOB_HANDLES,
  constantOperand,
  FIXED,
  resultOperand,
} from "./bytecode/operands.js";
import { type ChainedCall, CLAIM, type Instruction, type Operand } from "./bytecode/shape.js";
import { type Fail, runSteps, type ValueTable, wordOf } from "./bytecode/steps.js";
import type { CallRecord, Frame, Slot } from "./execution.js";
import type { Program } from "./program.js";

export interface CallInput {
  readonly frame: Frame;
  readonly program: Program;
  readonly instruction: Instruction;
  readonly slots: readonly Slot[];
  /** The current state of each of the call's accounts. */
  readonly before: readonly AccountState[];
  readonly fail: Fail;
}

interface Call extends CallInput {
  readonly values: ValueTable;
  readonly hashes: DisclosedHash[];
}

const FIXED_WORDS = [0n, 1n, WORD_MAX];

export function runCall(input: CallInput): CallRecord {
  const { frame, program, instruction, slots, before, fail } = input;
  const values = loadValues(input);
  const call: Call = { frame, program, instruction, slots, before, fail, values, hashes: [] };
  before.forEach((state, index) => {
    if (!isOwned(state) && !isBlank(state))
      fail("account-unowned", `${label(call, index)} has no owner and is not blank`);
  });
  runSteps(instruction.steps, values, call.hashes, fail);

  const isPda = before.map((_, index) => checkSeed(call, index));
  const after = before.map((_, index) => applyEffect(call, index, at(isPda, index)));
  const gained = after.reduce((sum, state, index) => sum + state.balance - at(before, index).balance, 0n);
  if (gained !== 0n)
    fail("balance-not-conserved", `it changes the sum of its accounts' balances by ${gained}`);

  const emitted = instruction.calls
    .filter(({ guard }) => wordOf(values, guard) !== 0n)
    .map((chained) => emit(call, chained, isPda));
  const { blockFrom, blockTo, timeFrom, timeTo } = instruction.windows;
  const validity = {
    blocks: { from: wordOf(values, blockFrom), to: wordOf(values, blockTo) },
    time: { from: wordOf(values, timeFrom), to: wordOf(values, timeTo) },
  };
  return { frame, program, instruction, values, before, after, validity, hashes: call.hashes, emitted };
}

function loadValues({ frame, instruction, slots, before }: CallInput): ValueTable {
  const values: ValueTable = new Array(resultOperand(instruction.steps.length));
  const put = (first: Operand, words: readonly bigint[]): void => {
    for (let i = 0; i < words.length; i++) values[first + i] = words[i] as bigint;
  };
  const putId = (low: Operand, id: Uint8Array): void => {
    values[low] = wordAt(id, 0);
    values[low + 1] = wordAt(id, 1);
  };
  put(FIXED.zero, FIXED_WORDS);
  putId(FIXED.selfLow, frame.programId);
  putId(FIXED.callerLow, frame.callerId);
  put(argumentOperand(0), frame.data.words);
  put(constantOperand(0), instruction.constants);
  frame.accounts.forEach(({ slot, isAuthorized }, index) => {
    const state = at(before, index);
    putId(accountOperand(index, ACCOUNT_CELL.idLow), at(slots, slot).id);
    putId(accountOperand(index, ACCOUNT_CELL.ownerLow), state.owner);
    values[accountOperand(index, ACCOUNT_CELL.balance)] = state.balance;
    values[accountOperand(index, ACCOUNT_CELL.isBlank)] = isBlank(state) ? 1n : 0n;
    values[accountOperand(index, ACCOUNT_CELL.isAuthorized)] = isAuthorized ? 1n : 0n;
    put(accountOperand(index, ACCOUNT_CELL.data), state.data.words.slice(0, DATA_WORDS_MAX));
  });
  return values;
}

function slotOf({ slots, frame }: Call, index: number): Slot {
  return at(slots, at(frame.accounts, index).slot);
}

function label(call: Call, index: number): string {
  const { id, origin } = slotOf(call, index);
  return `${at(call.instruction.accounts, index).name} (${formatAccountId(id, origin === undefined ? "public" : "private")})`;
}

/** Whether the account was shown to be the program's PDA. */
function checkSeed(call: Call, index: number): boolean {
  const { guard, low, high, allowsPrivate } = at(call.instruction.accounts, index).effect.seed;
  if (wordOf(call.values, guard) === 0n) return false;
  const program = call.frame.programId;
  const seedWords = [wordOf(call.values, low), wordOf(call.values, high)];
  const seed = wordsToBytes(seedWords);
  const { id, origin } = slotOf(call, index);
  const isSeedsPrivatePda = (slot: Slot): boolean =>
    !!slot.origin && slot.origin === pdaOrigin({ program, seed });

  if (origin !== undefined) {
    if (!allowsPrivate) call.fail("wrong-pda", `${label(call, index)} must be a public PDA`);
    if (!isSeedsPrivatePda(slotOf(call, index)))
      call.fail("wrong-pda", `${label(call, index)} is not the program's PDA for its seed`);
    return true;
  }
  const expected = publicPda(program, seed);
  if (!equalBytes(id, expected)) {
    call.fail(
      "wrong-pda",
      `${label(call, index)} is not the program's PDA for its seed, which is ${formatAccountId(expected)}`,
    );
  }
  if (call.slots.some(isSeedsPrivatePda))
    call.fail("wrong-pda", `the seed of ${label(call, index)} names a private account too`);
  call.hashes.push({
    input: [...wordPair(PUBLIC_PDA_PREFIX), ...wordPair(program), ...seedWords],
    output: expected,
  });
  return true;
}

function applyEffect(call: Call, index: number, isPda: boolean): AccountState {
  const { values, frame, fail } = call;
  const { effect } = at(call.instruction.accounts, index);
  const before = at(call.before, index);
  const isOwn = equalBytes(before.owner, frame.programId);

  const balance = wordOf(values, effect.balance);
  if (balance < before.balance && !isOwn) {
    fail("balance-not-owned", `it lowers the balance of ${label(call, index)}, which it does not own`);
  }

  const data =
    wordOf(values, effect.writeGuard) === 0n
      ? before.data
      : accountData(
          effect.words.map((word) => wordOf(values, word)),
          blobAt(call, effect.blob),
        );
  const keepsData = equalData(data, before.data);
  if (!keepsData && !isOwn && isOwned(before)) {
    fail("data-not-owned", `it changes the data of ${label(call, index)}, which it does not own`);
  }

  const claim = wordOf(values, effect.claim);
  if (claim !== CLAIM.none) {
    checkClaim(call, index, claim, isPda);
    return { owner: frame.programId, balance, data };
  }
  if (keepsData && balance === before.balance) return before;
  // No later call could claim it, since an unowned account that is not blank cannot be passed on.
  if (!isOwned(before))
    fail("account-unowned", `it changes ${label(call, index)} and leaves it with no owner`);
  return { owner: before.owner, balance, data };
}

function checkClaim(call: Call, index: number, claim: bigint, isPda: boolean): void {
  const refuse = (reason: string): void =>
    call.fail("claim-refused", `it cannot claim ${label(call, index)}, ${reason}`);
  if (isOwned(at(call.before, index))) refuse("which has an owner");
  if (claim === CLAIM.authorized) {
    const isRegularPrivate = slotOf(call, index).origin === 0n;
    if (!at(call.frame.accounts, index).isAuthorized && !isRegularPrivate)
      refuse("which is new and has not signed");
  } else if (claim !== CLAIM.pda || !isPda) {
    refuse("without its signature or its seed");
  }
}

function blobAt({ values, frame, before, instruction, fail }: Call, operand: Operand): Uint8Array {
  const handle = wordOf(values, operand);
  if (handle >= BLOB_HANDLES) fail("unknown-blob", `${handle} is no blob's handle`);
  const from = (first: (index: number) => bigint): number => Number(handle - first(0));
  if (from(BLOB_HANDLE.constant) >= 0)
    return instruction.constantBlobs[from(BLOB_HANDLE.constant)] ?? NO_BYTES;
  if (from(BLOB_HANDLE.account) >= 0) return before[from(BLOB_HANDLE.account)]?.data.blob ?? NO_BYTES;
  return frame.data.blobs[from(BLOB_HANDLE.argument)] ?? NO_BYTES;
}

function emit(call: Call, chained: ChainedCall, isPda: readonly boolean[]): Frame {
  const { values, frame } = call;
  return {
    programId: wordsToBytes([wordOf(values, chained.programLow), wordOf(values, chained.programHigh)]),
    callerId: frame.programId,
    data: {
      selector: chained.selector,
      words: chained.words.map((word) => wordOf(values, word)),
      blobs: chained.blobs.map((blob) => blobAt(call, blob)),
    },
    accounts: chained.accounts.map(({ index, withSeed }) => {
      if (withSeed && !isPda[index])
        call.fail("wrong-pda", `it authorizes ${label(call, index)} without a seed`);
      const { slot, isAuthorized } = at(frame.accounts, index);
      return { slot, isAuthorized: isAuthorized || withSeed };
    }),
    depth: frame.depth + 1,
  };
}
