// The inputs of circuits/call.circom.
import { BLANK_ACCOUNT } from "../../protocol/account.js";
import { wordPair } from "../../protocol/bytes.js";
import { blobDigest, type LinkOpening, padWithZeros } from "../../protocol/digests.js";
import { at } from "../../protocol/errors.js";
import { ACCOUNTS_MAX, DATA_WORDS_MAX } from "../../protocol/limits.js";
import { CAPACITY } from "../../vm/bytecode/capacity.js";
import { circuitCode } from "../../vm/bytecode/circuit-code.js";
import { resultOperand } from "../../vm/bytecode/operands.js";
import { PRODUCT_OPS, type Step, type WordStep } from "../../vm/bytecode/shape.js";
import { squareRoot, wordOf } from "../../vm/bytecode/steps.js";
import type { CallRecord, Slot } from "../../vm/execution.js";
import { codeDigests } from "../../vm/program.js";
import type { CircuitInput } from "../groth16/witness.js";
import type { CallStatement } from "../verify/statements.js";
import { sortingSwitches } from "./routing.js";
import { argumentBlobDigests, type Handover } from "./working-state.js";

export interface CallWitness {
  readonly call: CallRecord;
  readonly slots: readonly Slot[];
  readonly links: readonly LinkOpening[];
  readonly from: Handover;
  readonly to: Handover;
}

const NO_LINK: LinkOpening = {
  blind: 0n,
  before: 0n,
  after: 0n,
  origin: 0n,
  isPrivate: false,
  isAuthorized: false,
  feeShare: 0n,
};

const times = <T>(length: number, item: (index: number) => T): T[] =>
  Array.from({ length }, (_, index) => item(index));

export function callInput(
  statement: CallStatement,
  { call, slots, links, from, to }: CallWitness,
): CircuitInput {
  const { frame, program, instruction, values } = call;
  const code = circuitCode(instruction, frame.data.selector);
  const room = CAPACITY[code.sizeClass];
  const sha256Steps = instruction.steps.flatMap((step, index) => (step.op === "sha256" ? [index] : []));
  const sha256Result = (step: number | undefined): bigint[] =>
    [0, 1].map((half) => (step === undefined ? 0n : wordOf(values, resultOperand(step, half))));
  return {
    ...statement,
    addresses: code.addresses,
    controls: code.controls,
    constants: code.constants,
    constantBlobs: code.constantBlobs,
    codeDigests: codeDigests(program),
    bytecodeDigest: blobDigest(program.bytecode),

    openings: times(ACCOUNTS_MAX, (slot) => ({ ...(links[slot] ?? NO_LINK) })),
    accounts: times(room.accounts, (place) => callAccount(call, slots, place)),
    caller: wordPair(frame.callerId),
    arguments: padWithZeros(frame.data.words, room.argumentWords),
    argumentBlobs: argumentBlobDigests(frame.data.blobs),
    tableBefore: from.table,
    stackBelow: at(from.stacks, from.stacks.length - 2),
    disclosedBefore: from.disclosed,
    blindIn: from.blind,
    blindOut: to.blind,

    reads: code.reads.map((operand) => wordOf(values, operand)),
    switches: sortingSwitches([...code.cells.keys(), ...code.addresses]),
    productFactors: padWithZeros(
      instruction.steps.filter(isProductStep).map((step) => productFactor(step, call)),
      room.productSteps,
    ),
    sha256Results: times(room.sha256Steps, (row) => sha256Result(sha256Steps[row])),
  };
}

function callAccount({ frame, before }: CallRecord, slots: readonly Slot[], place: number): CircuitInput {
  const given = frame.accounts[place];
  const { owner, balance, data } = before[place] ?? BLANK_ACCOUNT;
  return {
    slot: given?.slot ?? 0,
    isAuthorized: given?.isAuthorized ?? false,
    id: given ? wordPair(at(slots, given.slot).id) : [0n, 0n],
    owner: wordPair(owner),
    balance,
    words: padWithZeros(data.words, DATA_WORDS_MAX),
    blobDigest: blobDigest(data.blob),
  };
}

function isProductStep(step: Step): step is WordStep {
  return (PRODUCT_OPS as readonly string[]).includes(step.op);
}

/** The `x` of the circuit's ProductStep. */
function productFactor(step: WordStep, { values }: CallRecord): bigint {
  if (wordOf(values, step.guard) === 0n) return 0n;
  const [a, b] = [wordOf(values, step.a), wordOf(values, step.b)];
  if (step.op === "mul") return a;
  if (step.op === "sqrt") return squareRoot(a);
  return b === 0n ? 0n : a / b;
}
