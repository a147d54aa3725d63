// The execution rules, restated from scratch.
import assert from "node:assert/strict";
import { type AccountState, accountStateCodec, isBlank, isOwned } from "../../src/protocol/account.js";
import { toHex, wordsToBytes } from "../../src/protocol/bytes.js";
import { publicPda } from "../../src/protocol/ids.js";
import { CALLS_MAX, WORD_MAX } from "../../src/protocol/limits.js";
import { pdaOrigin, privateAccountId } from "../../src/protocol/private-account.js";
import { Refusal } from "../../src/protocol/refusal.js";
import { execute } from "../../src/vm/execute.js";
import type { CallRecord, Execution, Slot } from "../../src/vm/execution.js";
import { requestOf, type Setup } from "../support/private.js";

/** Gives "ok" or the refusal's code, and throws if a rule was broken. */
export function runLawfully(setup: Setup) {
  const request = requestOf({ ...setup, accounts: [] });
  const slots = setup.accounts.map((given): Slot => {
    const state = {
      owner: new Uint8Array(32),
      balance: 0n,
      data: { words: [], blob: new Uint8Array() },
      ...given.account,
    };
    if ("id" in given) return { id: given.id, state, isAuthorized: !!given.signs };
    const id = privateAccountId(given.address.npk, given.kind);
    return {
      id,
      state,
      isAuthorized: given.nsk !== undefined && !given.kind.pda,
      origin: pdaOrigin(given.kind.pda),
    };
  });
  try {
    const execution = execute({ ...request, slots, accounts: undefined });
    expectLawful(slots, execution);
    return "ok";
  } catch (error) {
    if (error instanceof Refusal) return error.code;
    throw error;
  }
}

const same = (a: Uint8Array, b: Uint8Array) => toHex(a) === toHex(b);
const dataOf = ({ data }: AccountState) => `${data.words}/${toHex(data.blob)}`;
const total = (states: readonly AccountState[]) => states.reduce((sum, { balance }) => sum + balance, 0n);

function isPdaOf(call: CallRecord, place: number, slot: Slot) {
  const { low, high, allowsPrivate } = call.instruction.accounts[place]!.effect.seed;
  const pda = {
    program: call.program.id,
    seed: wordsToBytes([call.values[low] ?? 0n, call.values[high] ?? 0n]),
  };
  return slot.origin === undefined
    ? same(slot.id, publicPda(pda.program, pda.seed))
    : allowsPrivate && slot.origin === pdaOrigin(pda);
}

function expectLawful(slots: Slot[], { calls, states }: Execution) {
  const broken: string[] = [];
  const rule = (name: string, holds: boolean) => holds || broken.push(name);
  const current = slots.map(({ state }) => state);
  const callers: CallRecord[] = [];
  rule("at most 11 calls", calls.length <= CALLS_MAX);

  for (const call of calls) {
    const { frame, before, after, program } = call;
    const caller = callers[frame.depth - 1];
    callers[frame.depth] = call;
    rule("distinct accounts", new Set(frame.accounts.map(({ slot }) => slot)).size === frame.accounts.length);
    rule("conserves the total", total(before) === total(after));
    rule(
      "computes only words",
      call.values.every((value) => value >= 0n && value <= WORD_MAX),
    );
    rule("knows its caller", same(frame.callerId, caller?.program.id ?? new Uint8Array(32)));

    frame.accounts.forEach(({ slot, isAuthorized }, place) => {
      const [was, is] = [before[place]!, after[place]!];
      const owns = same(was.owner, program.id);
      rule("sees the current state", was === current[slot]);
      rule("is given no unowned account that is not blank", isOwned(was) || isBlank(was));
      rule("lowers only its own balances", is.balance >= was.balance || owns);
      rule("writes only its own or blank accounts", dataOf(is) === dataOf(was) || owns || isBlank(was));
      if (!same(is.owner, was.owner)) {
        rule("claims only blank accounts, for itself", isBlank(was) && same(is.owner, program.id));
        rule(
          "claims only with a right",
          isAuthorized || slots[slot]!.origin === 0n || isPdaOf(call, place, slots[slot]!),
        );
      }
      const inCaller = caller?.frame.accounts.findIndex((given) => given.slot === slot) ?? 0;
      rule("reaches only its caller's accounts", inCaller >= 0);
      const hasRight = caller
        ? caller.frame.accounts[inCaller]?.isAuthorized || isPdaOf(caller, inCaller, slots[slot]!)
        : slots[slot]!.isAuthorized;
      rule("is authorized only by a signer or a seed", !isAuthorized || hasRight);
      current[slot] = is;
    });
  }
  states.forEach((state, slot) => {
    rule("returns the last state", state === current[slot]);
    rule("leaves no changed account unowned", isOwned(state) || isBlank(state));
    accountStateCodec.encode(state);
  });
  assert.deepEqual(broken, []);
}
