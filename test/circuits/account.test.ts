import { describe, expect, test } from "vitest";
import { accountData } from "../../src/protocol/account.js";
import { linkDigest } from "../../src/protocol/digests.js";
import { FIELD_ORDER } from "../../src/protocol/field.js";
import { WORD_MAX } from "../../src/protocol/limits.js";
import { commitmentOf, initNullifier } from "../../src/protocol/private-account.js";
import { networkCircuit } from "../../src/zk/bundle/check.js";
import type { PrivatePlan } from "../../src/zk/bundle/plan.js";
import { inputsOf, statementsOf } from "../../src/zk/verify/statements.js";
import { Assembler, programOf } from "../support/bytecode.js";
import {
  bank,
  cheatingPlan,
  expectProvable,
  expectRefused,
  honestPlan,
  idOf,
  jobsOf,
  withInput,
} from "../support/crafted.js";
import { keysOf, type PrivateSetup, type Setup } from "../support/private.js";

const [alice, bob] = [keysOf(11n), keysOf(22n)];
const funded: PrivateSetup = {
  ...alice,
  kind: { identifier: 1n },
  account: { owner: bank.id, balance: 100n, nonce: 7n },
};
const stranger: PrivateSetup = { address: bob.address, kind: { identifier: WORD_MAX } };
const pda = { identifier: 3n, pda: { program: bank.id, seed: idOf(9) } };

const payment = (changes: Partial<Setup> = {}): Setup => ({
  programs: [bank],
  accounts: [funded, stranger],
  data: { words: [30n] },
  ...changes,
});
const accountJobs = (plan: PrivatePlan) => jobsOf(plan).filter(({ circuit }) => circuit === "account");
const [spend, receive] = accountJobs(honestPlan(payment())) as [
  ReturnType<typeof jobsOf>[0],
  ReturnType<typeof jobsOf>[0],
];

describe("each private identity can be proved", () => {
  test.each<[string, PrivateSetup, boolean]>([
    ["an authorized init", { ...bob, kind: { identifier: 0n } }, true],
    ["an authorized update", { ...funded, kind: { identifier: 2n } }, true],
    ["an unauthorized init", stranger, false],
    ["a PDA's update", { ...funded, kind: pda }, false],
  ])("%s", async (_, recipient, isAuthorized) => {
    const plan = honestPlan(payment({ accounts: [funded, recipient] }));
    expect(plan.links[1]!.isAuthorized).toBe(isAuthorized);
    await expectProvable(jobsOf(plan));
  });

  test("a PDA's init", async () => {
    const claimer = programOf(
      "claimer",
      ((code) => code.set(0, { claim: code.constant(2n) }))(new Assembler(1).seed(0, idOf(9), true)),
    );
    const kind = { identifier: 5n, pda: { program: claimer.id, seed: idOf(9) } };
    const plan = honestPlan({ programs: [claimer], accounts: [{ address: bob.address, kind }] });
    expect(plan.message.disclosedHashes).toEqual([]);
    await expectProvable(jobsOf(plan));
  });
});

test("the node's public inputs are the circuits' own, in their order", async () => {
  const plan = honestPlan(payment());
  const { accounts, calls } = statementsOf(plan.message, plan.links.map(linkDigest), [], bank.id);
  const statements = [...accounts, ...calls];
  for (const [index, { circuit: name, input }] of jobsOf(plan).entries()) {
    const circuit = await networkCircuit(name);
    expect(circuit.publicInputs(circuit.witness(input))).toEqual(inputsOf(statements[index]!));
  }
});

describe("the constraints refuse", () => {
  test("spending with another's key", async () => {
    const plan = cheatingPlan(payment({ accounts: [{ ...funded, nsk: bob.nsk }, stranger] }), "missing-key");
    await expectRefused(accountJobs(plan), "Account > AssertEqualIf");
  });

  test("touching a committed account with no key, even to pay it", async () => {
    const plan = cheatingPlan(
      payment({ accounts: [funded, { ...stranger, account: funded.account! }] }),
      "missing-key",
    );
    await expectRefused(accountJobs(plan), "Account > AssertImplies");
  });

  test("a link that calls a stranger's account, or a PDA, authorized", async () => {
    for (const recipient of [stranger, { ...funded, kind: pda }]) {
      const plan = honestPlan(payment({ accounts: [funded, recipient] }));
      const link = linkDigest({ ...plan.links[1]!, isAuthorized: true });
      await expectRefused([withInput(accountJobs(plan)[1]!, { link })], "Account");
    }
  });

  test("a link that calls a private account public", async () => {
    const plan = honestPlan(payment());
    await expectRefused(
      [withInput(accountJobs(plan)[0]!, { link: linkDigest({ ...plan.links[0]!, isPrivate: false }) })],
      "Account",
    );
  });

  test("an account that is not in the tree", async () => {
    await expectRefused([withInput(spend, { root: 5n })], "Account > AssertEqualIf");
  });

  test("a path bit that is not 0 or 1", async () => {
    const pathBits = (receive.input.pathBits as number[]).with(4, 2);
    await expectRefused([withInput(receive, { pathBits })], "Account > MerkleRoot > AssertBit");
  });

  test.each(["hasKey", "isPda", "isUpdate"])("a flag %s that is not 0 or 1", async (flag) => {
    await expectRefused([withInput(receive, { [flag]: 2 })], "Account > AssertBit");
  });

  test.each([
    { balance: 50n },
    { owner: bank.id },
    { data: accountData([1n]) },
    { data: accountData([], idOf(1)) },
  ])("a blank input that holds something (%#)", async (contents) => {
    const plan = honestPlan(payment({ accounts: [funded, { ...funded, kind: { identifier: 2n } }] }));
    const { participant, ...planned } = plan.privateAccounts[1]!;
    const blank = { owner: idOf(0), balance: 0n, data: accountData([]), nonce: 0n };
    const dummy = {
      ...planned,
      participant: { ...participant, committed: undefined },
      before: { ...blank, ...contents },
    };
    const forged = { ...plan, privateAccounts: plan.privateAccounts.with(1, dummy) };
    await expectRefused(accountJobs(forged), "Account > AssertEqualIf");
  });

  test("any nullifier but the state's own", async () => {
    const { id } = honestPlan(payment()).privateAccounts[0]!;
    for (const nullifier of [initNullifier(id), (spend.input.nullifier as bigint) + 1n]) {
      await expectRefused([withInput(spend, { nullifier })], "Account");
    }
  });

  test("a commitment to more than the link says, or with a nonce of the prover's choice", async () => {
    const plan = honestPlan(payment());
    const { id, after } = plan.privateAccounts[0]!;
    for (const lie of [{ balance: after.balance + 1n }, { nonce: 7n }]) {
      await expectRefused(
        [withInput(accountJobs(plan)[0]!, { commitment: commitmentOf(id, { ...after, ...lie }) })],
        "Account",
      );
    }
  });

  test("an account left with no owner", async () => {
    const idle = programOf("idle", new Assembler(1));
    await expectRefused(
      accountJobs(cheatingPlan({ programs: [idle], accounts: [stranger] }, "account-unowned")),
      "Account",
    );
  });

  test.each(["identifier", "firstNonce"])("a %s of 2^128", async (name) => {
    await expectRefused([withInput(receive, { [name]: 2n ** 128n })], "Account > AssertWord > Num2Bits");
  });
});

describe("a private fee", () => {
  const paying = (payer: Partial<PrivateSetup>, fee = 5n) =>
    payment({ feePayers: [{ ...funded, kind: { identifier: 9n }, feeShare: fee, ...payer }], fee });

  test("comes out of accounts that need be in no call", async () => {
    const plan = honestPlan({
      ...paying({ feeShare: 100n }, 102n),
      accounts: [{ ...funded, feeShare: 2n }, stranger],
    });
    expect(plan.privateAccounts.map(({ after }) => after.balance)).toEqual([68n, 30n, 0n]);
    await expectProvable(jobsOf(plan));
  });

  test("cannot be declared and not shared out", async () => {
    const plan = honestPlan(payment({ fee: 5n }));
    await expectRefused(
      jobsOf({ ...plan, message: { ...plan.message, isFeePrivate: true } }),
      "Call > OpenLinks",
    );
  });

  test("cannot be shared out and not deducted", async () => {
    const plan = honestPlan(paying({ feeShare: 0n }));
    const payer = plan.privateAccounts[2]!;
    const link = { ...payer.link, feeShare: 5n };
    const forged = {
      ...plan,
      message: { ...plan.message, isFeePrivate: true },
      links: plan.links.with(2, link),
      privateAccounts: plan.privateAccounts.with(2, { ...payer, link }),
    };
    await expectProvable(jobsOf(forged).slice(3));
    await expectRefused(jobsOf(forged), "Account");
  });

  test("cannot come from a PDA, or from another program's account", async () => {
    for (const payer of [{ kind: pda }, { account: { owner: idOf(3), balance: 100n } }]) {
      await expectRefused(accountJobs(cheatingPlan(paying(payer), "bad-payer")), "Account");
    }
  });

  test("cannot be more than the balance, or negative", async () => {
    const payer = accountJobs(honestPlan(paying({})))[2]!;
    for (const feeShare of [101n, FIELD_ORDER - 1n]) {
      await expectRefused([withInput(payer, { feeShare })], "Account > AssertWord > Num2Bits");
    }
  });
});
