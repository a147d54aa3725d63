import { NO_OWNER } from "../protocol/account.js";
import { wordsToBytes } from "../protocol/bytes.js";
import { at } from "../protocol/errors.js";
import type { InstructionData } from "../protocol/transaction.js";
import { wordOf } from "../vm/bytecode/steps.js";
import { runCall } from "../vm/call.js";
import type { Slot } from "../vm/execution.js";
import type { Program } from "../vm/program.js";

/** Runs an instruction past any failure, to see which seed it gives each account that it wants to be a PDA. */
export function seedsOfCall(
  program: Program,
  data: InstructionData,
  slots: readonly Slot[],
): (Uint8Array | undefined)[] {
  const instruction = at(program.instructions, data.selector);
  const accounts = slots.map(({ isAuthorized }, slot) => ({ slot, isAuthorized }));
  const frame = { programId: program.id, callerId: NO_OWNER, data, accounts, depth: 0 };
  const before = slots.map(({ state }) => state);
  const { values } = runCall({ frame, program, instruction, slots, before, fail: () => {} });
  return instruction.accounts.map(({ effect: { seed } }) =>
    wordOf(values, seed.guard) === 0n
      ? undefined
      : wordsToBytes([wordOf(values, seed.low), wordOf(values, seed.high)]),
  );
}
