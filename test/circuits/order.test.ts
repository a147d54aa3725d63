import { expect, test } from "vitest";
import { openOutput } from "../../src/protocol/output.js";
import { hideRoles } from "../../src/zk/bundle/order.js";
import { Assembler, programOf } from "../support/bytecode.js";
import { bank, expectProvable, honestPlan, idOf, jobsOf } from "../support/crafted.js";
import { keysOf } from "../support/private.js";

const [sender, recipient] = [keysOf(11n), keysOf(12n)];
const relay = programOf("relay", new Assembler(3).call(bank.id, [1, 2], { words: [1] }));

const payment = (identifier: bigint) =>
  honestPlan({
    programs: [relay, bank],
    accounts: [
      { id: idOf(1) },
      { ...sender, kind: { identifier }, account: { owner: bank.id, balance: 9n } },
      { address: recipient.address, kind: { identifier } },
    ],
  });
const plans = [1n, 2n, 3n, 4n, 5n, 6n, 7n, 8n].map((identifier) => hideRoles(payment(identifier)));

const placeOf = ({ address, vsk }: typeof sender, { message }: (typeof plans)[number]) =>
  message.privateAccounts.findIndex(({ output, commitment }, index) =>
    openOutput(output, { npk: address.npk, vsk }, { commitment, index }),
  );

test("an output's place follows from the nullifiers, not from who pays whom, and its owner can open it", () => {
  for (const plan of plans) {
    const [first, second] = plan.message.privateAccounts;
    expect(first!.nullifier).toBeLessThan(second!.nullifier);
    expect([placeOf(sender, plan), placeOf(recipient, plan)].sort()).toEqual([0, 1]);
  }
  expect(new Set(plans.map((plan) => placeOf(sender, plan))).size).toBe(2);
});

test("a plan whose accounts have changed places can be proved, chained calls and all", () =>
  expectProvable(jobsOf(plans.find((plan) => placeOf(sender, plan) === 1)!)));
