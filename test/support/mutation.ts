// Mutation analysis: looks for a signal that a prover could change without a constraint objecting.
import { readFileSync } from "node:fs";
import { setImmediate } from "node:timers/promises";
import { expect } from "vitest";
import { accountData } from "../../src/protocol/account.js";
import { publicPda } from "../../src/protocol/ids.js";
import { argumentOperand, BLOB_HANDLE, FIXED } from "../../src/vm/bytecode/operands.js";
import { networkCircuit } from "../../src/zk/bundle/check.js";
import type { Circuit } from "../../src/zk/groth16/circuit.js";
import type { CircuitInput } from "../../src/zk/groth16/witness.js";
import { Assembler, cellOf, programOf } from "./bytecode.js";
import { bank, honestPlan, idOf, jobsOf } from "./crafted.js";
import { keysOf } from "./private.js";
import { seeded } from "./seeded.js";

/** The names, without indices, of the wires that can be changed alone and leave every constraint satisfied. */
export function freeWires(circuit: Circuit, input: CircuitInput) {
  const { r1cs } = circuit;
  const values = [...circuit.witness(input).values];
  const free = new Set<string>();
  for (const [name, wire] of circuit.signals) {
    const honest = values[wire]!;
    // The other bit too, since a flag's own constraint refuses anything else.
    for (const value of honest === 1n ? [0n, 2n] : [honest + 1n]) {
      values[wire] = value;
      if (r1cs.violations({ values } as never, r1cs.rowsOf(wire)).length === 0)
        free.add(withoutIndices(name));
    }
    values[wire] = honest;
  }
  return [...free].sort();
}

export const withoutIndices = (name: string) => name.replace(/\[\d+\]|(_\d+)+/g, "");

export type Mutation = {
  name: string;
  input: CircuitInput;
  overrides: Record<string, (honest: bigint) => bigint>;
};

const nudge = (value: bigint) => (value === 1n ? 0n : value + 1n);

/** A mutation for each private input and each hint (a signal set with `<--`): all that a prover chooses. */
export function mutationsOf(circuit: Circuit, input: CircuitInput): Mutation[] {
  const publics = new Set(
    [...circuit.signals]
      .filter(([, wire]) => wire <= circuit.r1cs.publicCount)
      .map(([name]) => withoutIndices(name)),
  );
  const ofInputs = [...nudged(input, "main")].filter(({ name }) => !publics.has(withoutIndices(name)));
  const hints = readFileSync(circuit.files.symbols, "latin1").match(
    /main\.(\S*\.)?(inv|half|(Num2Bits[\d_]*(\[\d+\])*|n2b)\.out\[\d+\]|OneHot[\d_]*(\[\d+\])*\.is\[\d+\])$/gm,
  );
  return [
    ...ofInputs.map(({ name, value }) => ({ name, input: value as CircuitInput, overrides: {} })),
    ...(hints ?? []).map((name) => ({ name, input, overrides: { [name]: nudge } })),
  ];
}

function* nudged(value: unknown, name: string): Generator<{ name: string; value: unknown }> {
  if (typeof value !== "object" || value === null)
    return yield { name, value: nudge(BigInt(value as bigint)) };
  for (const [key, item] of Object.entries(value)) {
    for (const inner of nudged(item, Array.isArray(value) ? `${name}[${key}]` : `${name}.${key}`)) {
      const changed = Array.isArray(value)
        ? value.with(Number(key), inner.value)
        : { ...value, [key]: inner.value };
      yield { name: inner.name, value: changed };
    }
  }
}

/**
 * The mutations that change one of `outputs` and nothing else. Everything downstream is recomputed, so the
 * only constraints to break are those that compare with the outputs, and a prover could publish new ones.
 */
export async function steering(circuit: Circuit, mutations: Mutation[], outputs: string[]) {
  const comparisons = new Set(
    outputs.flatMap((name) => circuit.rowsOf(circuit.signals.get(`main.${name}`)!)),
  );
  const found = new Set<string>();
  for (const { name, input, overrides } of mutations) {
    const broken = circuit.violations(circuit.witness(input, { ignoreAssertions: true, overrides }));
    if (broken.length > 0 && broken.every((row) => comparisons.has(row))) found.add(withoutIndices(name));
    // The test runner's own messages need a turn now and then.
    await setImmediate();
  }
  return [...found].sort();
}

/** One job for each circuit, using every kind of row that it has. Both calls are in the middle of a chain. */
export function mutationSubjects() {
  const busy = new Assembler(3, 1).seed(0, idOf(7), true).seed(2, idOf(8));
  const amount = argumentOperand(0);
  const results = (["mul", "div", "mod", "sqrt", "add", "sub", "lt", "eq", "select"] as const).map((op) =>
    busy.op(op, cellOf(1, "balance"), amount),
  );
  const hashes = (["hash", "sha256"] as const).flatMap((op) =>
    ((low) => [low, low + 1])(busy.push({ op, guard: 1, inputs: results.slice(0, 8) })),
  );
  const blob = busy.constant(BLOB_HANDLE.constant(0));
  busy.constantBlobs.push(idOf(3));
  busy.set(2, { claim: busy.constant(2n), writeGuard: FIXED.one, words: [...results, ...hashes], blob });
  for (const _ of [1, 2]) busy.call(bank.id, [0, 1], { seeds: [0], words: [amount], blobs: [blob] });
  const program = programOf(
    "busy",
    new Assembler(3).call("self", [0, 1, 2], { selector: 1, words: [FIXED.one] }),
    busy,
  );

  const account = { owner: bank.id, balance: 100n, nonce: 4n, data: accountData([5n], idOf(4)) };
  const plan = honestPlan({
    programs: [program, bank],
    accounts: [
      { ...keysOf(11n), kind: { identifier: 1n, pda: { program: program.id, seed: idOf(7) } }, account },
      { ...keysOf(22n), kind: { identifier: 2n }, account },
      { id: publicPda(program.id, idOf(8)) },
    ],
  });
  const [, update, , callLarge, callSmall] = jobsOf(plan);
  return { account: update!, callSmall: callSmall!, callLarge: callLarge! };
}

/** What each circuit's prover may choose so as to move its outputs, by design. */
export const CHOICES = {
  // The state after is for the call proofs to judge, through the link.
  account: {
    outputs: ["nullifier", "commitment", "link"],
    allowed: [
      "main.after.balance",
      "main.after.blobDigest",
      "main.after.owner",
      "main.after.wordsDigest",
      "main.blind",
    ],
  },
  callSmall: { outputs: ["handoverOut"], allowed: ["main.blindOut"] },
  // A SHA-256 result goes into the digest that the node rebuilds from hashes of its own.
  callLarge: { outputs: ["handoverOut"], allowed: ["main.blindOut", "main.sha256Results"] },
};

/** Tries up to `perName` mutations of each signal name. None may move an output unless it is a choice. */
export async function expectNoSteering(
  name: keyof typeof CHOICES,
  perName: number,
  namesMax = Number.POSITIVE_INFINITY,
) {
  const circuit = await networkCircuit(name);
  const { outputs, allowed } = CHOICES[name];
  const random = seeded(name);
  const groups = new Map<string, Mutation[]>();
  for (const mutation of mutationsOf(circuit, mutationSubjects()[name].input)) {
    const key = withoutIndices(mutation.name);
    groups
      .set(key, groups.get(key) ?? [])
      .get(key)!
      .push(mutation);
  }
  // The first of each name is always tried, since later rows may be unused. So is the one sure choice.
  const names = new Set([
    allowed.find((choice) => choice.includes("blind"))!,
    ...random.shuffled([...groups.keys()]),
  ]);
  const sample = [...names].slice(0, namesMax).flatMap((key) => {
    const [first, ...rest] = groups.get(key)!;
    return [first!, ...random.shuffled(rest).slice(0, perName - 1)];
  });
  const found = await steering(circuit, sample, outputs);
  expect(found).not.toEqual([]);
  expect(found.filter((signal) => !allowed.includes(signal))).toEqual([]);
}

export async function expectPinned(name: keyof typeof CHOICES) {
  const free = freeWires(await networkCircuit(name), mutationSubjects()[name].input);
  // The inverse of zero, in a test for zero; a switch between equal wires; and what these jobs have no
  // use for: an update's first nonce, the fee program with no fee, the disclosures before the last call.
  const unread = /\.inv$|^main\.(switches|firstNonce|feeProgram|disclosedHashes)$/;
  expect(free.filter((signal) => !unread.test(signal))).toEqual([]);
}
