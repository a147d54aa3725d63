// A plan lists private accounts as its instruction does, so its message would show which output is the
// sender's, which the recipient's and which only pays the fee.
import { at } from "../../protocol/errors.js";
import { encryptOutput } from "../../secrets/encrypt-output.js";
import type { Frame } from "../../vm/execution.js";
import type { PlannedAccount, PrivatePlan } from "./plan.js";

/** The same transaction with its private accounts sorted by nullifier: an order that anyone could work out. */
export function hideRoles(plan: PrivatePlan): PrivatePlan {
  const { message, execution } = plan;
  const sorted = plan.privateAccounts.toSorted((a, b) => (a.change.nullifier < b.change.nullifier ? -1 : 1));
  const oldSlots = [
    ...message.publicAccounts.keys(),
    ...sorted.map((account) => message.publicAccounts.length + plan.privateAccounts.indexOf(account)),
  ];
  const bySlot = <T>(items: readonly T[]): T[] => oldSlots.map((slot) => at(items, slot));
  const moveFrame = (frame: Frame): Frame => ({
    ...frame,
    accounts: frame.accounts.map((account) => ({ ...account, slot: oldSlots.indexOf(account.slot) })),
  });
  const privateAccounts = sorted.map(encryptedAt);
  return {
    ...plan,
    message: { ...message, privateAccounts: privateAccounts.map(({ change }) => change) },
    privateAccounts,
    slots: bySlot(plan.slots),
    links: bySlot(plan.links),
    execution: {
      ...execution,
      states: bySlot(execution.states),
      calls: execution.calls.map((call) => ({
        ...call,
        frame: moveFrame(call.frame),
        emitted: call.emitted.map(moveFrame),
      })),
    },
  };
}

/** An output's key depends on its place in the message. */
function encryptedAt(account: PlannedAccount, index: number): PlannedAccount {
  const { participant, after, change } = account;
  const note = { kind: participant.kind, account: after };
  const output = encryptOutput(note, participant.address, { commitment: change.commitment, index });
  return { ...account, change: { ...change, output } };
}
