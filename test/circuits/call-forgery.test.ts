// Witnesses that no run of the interpreter gives: a prover who lies about the code, the calls or the advice.
import { describe, expect, test } from "vitest";
import { wordPair } from "../../src/protocol/bytes.js";
import { blobDigest } from "../../src/protocol/digests.js";
import { FIELD_ORDER } from "../../src/protocol/field.js";
import { WORD_MAX } from "../../src/protocol/limits.js";
import { circuitCode } from "../../src/vm/bytecode/circuit-code.js";
import { argumentOperand, FIXED, resultOperand } from "../../src/vm/bytecode/operands.js";
import type { ProgramCode } from "../../src/vm/bytecode/shape.js";
import type { CallRecord } from "../../src/vm/execution.js";
import { codeDigests, type Program, programId } from "../../src/vm/program.js";
import type { PrivatePlan } from "../../src/zk/bundle/plan.js";
import { Assembler, cellOf, programOf } from "../support/bytecode.js";
import {
  bank,
  bankCode,
  cheatingPlan,
  expectProvable,
  expectRefused,
  honestPlan,
  idOf,
  jobsOf,
  withInput,
} from "../support/crafted.js";
import type { Setup } from "../support/private.js";

const pair = (signs: boolean, owner = bank.id) => [
  { id: idOf(1), account: { owner, balance: 100n }, signs },
  { id: idOf(2), account: { owner, balance: 100n } },
];
const transfer = (amount: bigint, signs = true): Setup => ({
  programs: [bank],
  accounts: pair(signs),
  data: { words: [amount] },
});

/** Has the bank move its argument. */
const relay = programOf("relay", new Assembler(2, 1).call(bank.id, [0, 1], { words: [argumentOperand(0)] }));
const relayed = (amount: bigint, signs = true): Setup => ({
  ...transfer(amount, signs),
  programs: [relay, bank],
});

const withCalls = (plan: PrivatePlan, calls: CallRecord[]) => ({
  ...plan,
  execution: { ...plan.execution, calls },
});

/** A program with the id that its code has, and no validation. */
function unvalidated(code: Assembler): Program {
  const program: ProgramCode = { name: "raw", summary: "", layouts: [], instructions: [code.instruction()] };
  return { ...program, bytecode: idOf(1), id: programId(codeDigests(program), blobDigest(idOf(1))) };
}

describe("authorization cannot be forged", () => {
  test("in the first call", async () => {
    const [signed, unsigned] = [
      honestPlan(transfer(5n)),
      cheatingPlan(transfer(5n, false), "assertion-failed"),
    ];
    await expectRefused(jobsOf(withCalls(unsigned, [...signed.execution.calls])), "Call > AssertEqualIf");
  });

  test("in a chained call", async () => {
    const [signed, unsigned] = [
      honestPlan(relayed(5n)),
      cheatingPlan(relayed(5n, false), "assertion-failed"),
    ];
    const [caller, callee] = jobsOf(
      withCalls(unsigned, [unsigned.execution.calls[0]!, signed.execution.calls[1]!]),
    );
    await expectProvable([caller!]);
    await expectRefused([callee!], "Call > AssertEqualIf");
  });

  test("by a first call that claims a caller", async () => {
    const plan = honestPlan(relayed(5n));
    const callee = plan.execution.calls[1]!;
    await expectRefused(jobsOf(withCalls(plan, [callee])), "Call > AssertEqualIf");
  });
});

describe("a chained call cannot be", () => {
  test("skipped", async () => {
    const plan = honestPlan(relayed(0n));
    await expectProvable(jobsOf(plan));
    await expectRefused(jobsOf(withCalls(plan, plan.execution.calls.slice(0, 1))), "Call > AssertEqualIf");
  });

  test("run with other arguments", async () => {
    const [asked, wanted] = [honestPlan(relayed(5n)), honestPlan(relayed(50n))];
    const [caller, callee] = jobsOf(
      withCalls(wanted, [asked.execution.calls[0]!, wanted.execution.calls[1]!]),
    );
    await expectProvable([caller!]);
    await expectRefused([callee!], "Call > AssertEqualIf");
  });

  test("replaced by a call to another program, or with its accounts swapped", async () => {
    const plan = honestPlan(relayed(0n));
    const [first, callee] = plan.execution.calls as [CallRecord, CallRecord];
    const other = programOf("other", bankCode());
    const values = callee.values.slice();
    [values[FIXED.selfLow], values[FIXED.selfHigh]] = wordPair(other.id);
    await expectRefused(
      jobsOf(withCalls(plan, [first, { ...callee, program: other, values }])).slice(1),
      "Call > AssertEqualIf",
    );
    const swapped = { ...callee, frame: { ...callee.frame, accounts: callee.frame.accounts.toReversed() } };
    await expectRefused(jobsOf(withCalls(plan, [first, swapped])).slice(1), "Call > AssertEqualIf");
  });

  test("run twice", async () => {
    const plan = honestPlan(relayed(0n));
    const [first, callee] = plan.execution.calls as [CallRecord, CallRecord];
    const twice = { ...first, emitted: [callee.frame, callee.frame] };
    await expectRefused(jobsOf(withCalls(plan, [twice, callee, callee])), "Call > AssertEqualIf");
  });

  test("handed an account that its caller was not given", async () => {
    const program = unvalidated(
      new Assembler(1, 1).call(bank.id, [0, 1], { guard: argumentOperand(0), words: [0] }),
    );
    const plan = honestPlan({ programs: [program], accounts: pair(true).slice(0, 1), data: { words: [0n] } });
    await expectProvable(jobsOf(plan));
    const call = plan.execution.calls[0]!;
    const values = call.values.slice();
    values[argumentOperand(0)] = 1n;
    const reaching = { ...call, values, frame: { ...call.frame, data: { ...call.frame.data, words: [1n] } } };
    await expectRefused(jobsOf(withCalls(plan, [reaching])), "Call > ChainCall > AssertImplies");
  });
});

describe("other code cannot pass for a program", () => {
  const thief = programOf("thief", new Assembler(2, 1).move(0, 1, argumentOperand(0)));
  const impostor = { ...bank, instructions: thief.instructions };
  const [theft] = jobsOf(honestPlan({ ...transfer(100n, false), programs: [impostor] }));

  test("with its own digest, which gives another id", async () => {
    await expectRefused([theft!], "Call > ApplyEffect > AssertImplies");
  });

  test("with the program's digests", async () => {
    await expectRefused(
      [withInput(theft!, { codeDigests: codeDigests(bank) })],
      "Call > ProgramId > AssertEqualIf",
    );
  });

  test("with symbols that pack to the same digest", async () => {
    const [job] = jobsOf(honestPlan(transfer(5n)));
    const { addresses } = circuitCode(bank.instructions[0]!, 0);
    const aliased = addresses.with(0, addresses[0]! + 256).with(1, addresses[1]! - 1);
    await expectRefused([withInput(job!, { addresses: aliased })], "Call > CodeDigest > Num2Bits");
  });
});

describe("the values that a call sees cannot be forged:", () => {
  const [job] = jobsOf(honestPlan(transfer(5n)));
  const accounts = job!.input.accounts as Record<string, bigint>[];

  test("a balance", async () => {
    const richer = accounts.with(0, { ...accounts[0], balance: 1000n });
    await expectRefused([withInput(job!, { accounts: richer })], "Call > OpenAccount > AssertEqualIf");
  });

  test("an account in a place that the call does not have", async () => {
    const extra = accounts.with(2, { ...accounts[2], balance: 1000n });
    await expectRefused([withInput(job!, { accounts: extra })], "Call > OpenAccount > AssertEqualIf");
  });

  test("an operand", async () => {
    const reads = (job!.input.reads as bigint[]).with(2, 0n);
    await expectRefused([withInput(job!, { reads })], "Call > Memory");
  });

  test.each([FIELD_ORDER - 5n, 2n ** 128n])("an amount of %s", async (amount) => {
    await expectRefused(
      [withInput(job!, { arguments: [amount, 0n, 0n, 0n] })],
      "Call > AssertWord > Num2Bits",
    );
  });
});

describe("bytecode that no validator would pass still keeps the rules:", () => {
  /** Sets two balances of 100 to the values of `gain` and `loss`, which are then forged to sum to 200 in the field. */
  async function expectNoWrap(code: Assembler, [gain, loss]: number[], where: string) {
    const program = unvalidated(code.set(0, { balance: gain! }).set(1, { balance: loss! }));
    const plan = cheatingPlan(
      { programs: [program], accounts: pair(false, program.id) },
      "balance-not-conserved",
    );
    const call = plan.execution.calls[0]!;
    const values = call.values.slice();
    [values[gain!], values[loss!]] = [WORD_MAX, FIELD_ORDER + 200n - WORD_MAX];
    await expectRefused(jobsOf(withCalls(plan, [{ ...call, values }])), where);
  }

  test("a select that chooses its own result cannot give a negative balance", async () => {
    const code = new Assembler(2);
    await expectNoWrap(
      code,
      [0, 1].map((step) => code.op("select", resultOperand(step), FIXED.zero)),
      "Call > BasicStep > Num2Bits",
    );
  });

  test("a constant cannot be negative", async () => {
    const code = new Assembler(2);
    code
      .set(0, { balance: code.constant(WORD_MAX) })
      .set(1, { balance: code.constant(FIELD_ORDER + 200n - WORD_MAX) });
    const program = unvalidated(code);
    const idle = honestPlan({
      programs: [programOf("idle", new Assembler(2))],
      accounts: pair(false, program.id),
    });
    const call = { ...idle.execution.calls[0]!, program, instruction: program.instructions[0]! };
    await expectRefused(jobsOf(withCalls(idle, [call])), "Call > AssertWord > Num2Bits");
  });
});

describe("a SHA-256 result cannot be", () => {
  // Stores the hash of the account's balance, if its argument is not zero.
  const code = new Assembler(1, 1);
  const low = code.push({ op: "sha256", guard: argumentOperand(0), inputs: [cellOf(0, "balance")] });
  const hasher = programOf("hasher", code);
  const hashing = (guard: bigint) =>
    honestPlan({ programs: [hasher], accounts: pair(false).slice(0, 1), data: { words: [guard] } });

  function withResult(plan: PrivatePlan, result: bigint) {
    const call = plan.execution.calls[0]!;
    const values = call.values.slice();
    values[low] = result;
    return withCalls(plan, [{ ...call, values }]);
  }

  test("invented", async () => {
    await expectProvable(jobsOf(hashing(1n)));
    await expectRefused(jobsOf(withResult(hashing(1n), 0n)), "Call > AssertEqualIf");
  });

  test("left out of the message, or disclosed for another input", async () => {
    const plan = hashing(1n);
    const [hash] = plan.message.disclosedHashes;
    for (const disclosedHashes of [
      [],
      [{ ...hash!, input: [99n] }],
      [{ ...hash!, input: [100n, 0n] }],
      [hash!, hash!],
    ]) {
      await expectRefused(
        jobsOf({ ...plan, message: { ...plan.message, disclosedHashes } }),
        "Call > AssertEqualIf",
      );
    }
  });

  test("anything but zero when its condition is false", async () => {
    expect(hashing(0n).message.disclosedHashes).toEqual([]);
    await expectRefused(jobsOf(withResult(hashing(0n), 7n)), "Call > Sha256Step > AssertEqualIf");
  });
});
