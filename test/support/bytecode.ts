// Bytecode written without the SDK, as a hostile deployer would.
import { wordPair } from "../../src/protocol/bytes.js";
import {
  ACCOUNT_CELL,
  accountOperand,
  constantOperand,
  FIXED,
  resultOperand,
} from "../../src/vm/bytecode/operands.js";
import type {
  AccountEffect,
  ChainedCall,
  Instruction,
  Step,
  Windows,
  WordOp,
} from "../../src/vm/bytecode/shape.js";
import { assembleProgram } from "../../src/vm/program.js";

export const cellOf = (account: number, cell: keyof typeof ACCOUNT_CELL) =>
  accountOperand(account, ACCOUNT_CELL[cell]);

export class Assembler {
  readonly constants: bigint[] = [];
  readonly constantBlobs: Uint8Array[] = [];
  readonly steps: Step[] = [];
  readonly calls: ChainedCall[] = [];
  readonly effects: AccountEffect[];
  windows: Windows = { blockFrom: FIXED.zero, blockTo: FIXED.max, timeFrom: FIXED.zero, timeTo: FIXED.max };

  constructor(
    accounts: number,
    readonly argumentWords = 0,
  ) {
    this.effects = Array.from({ length: accounts }, (_, index) => ({
      balance: cellOf(index, "balance"),
      writeGuard: FIXED.zero,
      words: [],
      blob: FIXED.zero,
      claim: FIXED.zero,
      seed: { guard: FIXED.zero, low: FIXED.zero, high: FIXED.zero, allowsPrivate: false },
    }));
  }

  constant(value: bigint) {
    if (!this.constants.includes(value)) this.constants.push(value);
    return constantOperand(this.constants.indexOf(value));
  }

  push(step: Step) {
    return resultOperand(this.steps.push(step) - 1);
  }

  op(op: WordOp, a: number, b: number, guard: number = FIXED.one) {
    return this.push({ op, a, b, guard });
  }

  set(account: number, effect: Partial<AccountEffect>) {
    this.effects[account] = { ...this.effects[account]!, ...effect };
    return this;
  }

  /** Moves `amount` between two accounts' balances. */
  move(from: number, to: number, amount: number) {
    this.set(from, { balance: this.op("sub", this.effects[from]!.balance, amount) });
    return this.set(to, { balance: this.op("add", this.effects[to]!.balance, amount) });
  }

  seed(account: number, seed: Uint8Array, allowsPrivate = false) {
    const [low, high] = wordPair(seed).map((word) => this.constant(word));
    return this.set(account, { seed: { guard: FIXED.one, low: low!, high: high!, allowsPrivate } });
  }

  /** A call to `program`, or to this program itself. */
  call(
    program: Uint8Array | "self",
    accounts: number[],
    call: Partial<ChainedCall> & { seeds?: number[] } = {},
  ) {
    const { seeds = [], ...rest } = call;
    const [programLow, programHigh] =
      program === "self"
        ? [FIXED.selfLow, FIXED.selfHigh]
        : wordPair(program).map((word) => this.constant(word));
    this.calls.push({
      guard: FIXED.one,
      programLow: programLow!,
      programHigh: programHigh!,
      selector: 0,
      accounts: accounts.map((index) => ({ index, withSeed: seeds.includes(index) })),
      words: [],
      blobs: [],
      ...rest,
    });
    return this;
  }

  instruction(name = "run"): Instruction {
    const { constants, constantBlobs, steps, calls, windows } = this;
    return {
      name,
      summary: "",
      args: Array.from({ length: this.argumentWords }, (_, index) => ({
        name: `word${index}`,
        type: { kind: "u128" },
      })),
      accounts: this.effects.map((effect, index) => ({ name: `account${index}`, signs: "no", effect })),
      ...{ constants, constantBlobs, steps, calls, windows },
    };
  }
}

export function programOf(name: string, ...instructions: Assembler[]) {
  return assembleProgram({
    name,
    summary: "",
    layouts: [],
    instructions: instructions.map((assembler, selector) => assembler.instruction(`run${selector}`)),
  });
}
