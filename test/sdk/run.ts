// Runs one instruction on the interpreter, over accounts that a test makes up.
import { type Account, BLANK_ACCOUNT } from "../../src/protocol/account.js";
import { equalBytes } from "../../src/protocol/bytes.js";
import { execute } from "../../src/vm/execute.js";
import type { Program } from "../../src/vm/program.js";
import { encodeInstruction, type InputValues } from "../../src/vm/values.js";

export type Given = Partial<Account> & { id?: Uint8Array; signs?: boolean; origin?: bigint };

export const idNumber = (index: number) => new Uint8Array(32).fill(index + 1);

export function run(
  program: Program,
  name: string,
  accounts: Given[],
  args: InputValues = {},
  others: Program[] = [],
) {
  return runRaw(program, encodeInstruction(program, name, args), accounts, others);
}

export function runRaw(
  program: Program,
  data: ReturnType<typeof encodeInstruction>,
  accounts: Given[],
  others: Program[] = [],
) {
  return execute({
    programId: program.id,
    data,
    slots: accounts.map(({ id, signs = true, origin, ...state }, index) => ({
      id: id ?? idNumber(index),
      state: { ...BLANK_ACCOUNT, ...state },
      isAuthorized: signs,
      origin,
    })),
    findProgram: (id) => [program, ...others].find((known) => equalBytes(known.id, id)),
  });
}
