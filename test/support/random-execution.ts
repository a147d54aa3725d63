// Seeded random programs and accounts. Most choices are lawful and a few are not, so that runs get deep
// enough to meet every rule, and about half of them succeed.
import { accountData } from "../../src/protocol/account.js";
import { publicPda } from "../../src/protocol/ids.js";
import { WORD_MAX } from "../../src/protocol/limits.js";
import {
  ACCOUNT_CELLS,
  accountOperand,
  argumentOperand,
  BLOB_HANDLES,
  FIXED,
  FIXED_CELLS,
} from "../../src/vm/bytecode/operands.js";
import { BASIC_OPS, PRODUCT_OPS } from "../../src/vm/bytecode/shape.js";
import type { Program } from "../../src/vm/program.js";
import { Assembler, cellOf, programOf } from "./bytecode.js";
import { keysOf, type PrivateSetup, type PublicSetup, type Setup } from "./private.js";
import { type Seeded, seeded } from "./seeded.js";

const EDGES = [0n, 1n, 2n, 2n ** 64n - 1n, 2n ** 64n, 2n ** 127n, WORD_MAX - 1n, WORD_MAX];
const seedOf = (place: number) => new Uint8Array(32).fill(place + 1);

const randomWord = (random: Seeded) =>
  random.chance(25) ? random.pick(EDGES) : random.bits(random.pick([3, 16, 60, 127]));
const randomBlob = (random: Seeded) => random.bytes(random.pick([0, 1, 40]));

type Shape = { accounts: number; isLarge: boolean; pdas: number[]; callees: Program[] };

function randomSteps(random: Seeded, code: Assembler, values: number[], { isLarge }: Shape) {
  const any = () => (random.chance(50) ? random.pick(values.slice(-6)) : random.pick(values));
  const guard = () => (random.chance(70) ? FIXED.one : any());
  const careless = () => random.chance(3);

  const ops = [
    ...random.times(random.below(isLarge ? 20 : 9), () => random.pick(BASIC_OPS)),
    ...(isLarge ? random.times(random.below(6), () => random.pick(PRODUCT_OPS)) : []),
    ...(isLarge ? random.times(random.below(4), () => random.pick(["hash", "sha256"] as const)) : []),
  ];
  for (const op of random.shuffled(ops)) {
    const [a, b] = [any(), any()];
    if (op === "hash" || op === "sha256") {
      const low = code.push({ op, guard: guard(), inputs: random.times(random.below(9), any) });
      values.push(low, low + 1);
    } else if (op === "assert") {
      code.push({ op, guard: careless() ? guard() : code.op("eq", a, b), a, b, message: "a differs from b" });
    } else {
      // A guard that holds just when the operation is safe, which tries both sides of each edge.
      const whenSafe = {
        add: () => code.op("lt", a, code.op("sub", FIXED.max, b)),
        sub: () => code.op("lt", b, a),
        mul: () => code.op("lt", a, code.op("div", FIXED.max, b, b)),
        div: () => b,
        mod: () => b,
      }[op as string];
      values.push(code.op(op, a, b, whenSafe && !careless() ? whenSafe() : guard()));
    }
  }
}

function randomInstruction(random: Seeded, shape: Shape) {
  const { accounts, isLarge, pdas, callees } = shape;
  const code = new Assembler(accounts, random.below(isLarge ? 17 : 5));
  const values = [
    ...random.times(FIXED_CELLS, (operand) => operand),
    ...random.times(accounts * ACCOUNT_CELLS, (cell) => accountOperand(0, cell)),
    ...random.times(code.argumentWords, argumentOperand),
    ...random.times(2, () => code.constant(randomWord(random))),
  ];
  randomSteps(random, code, values, shape);
  if (isLarge) code.constantBlobs.push(...random.times(random.below(3), () => randomBlob(random)));

  const any = () => random.pick(values);
  const careless = () => random.chance(2);
  const handles = random.times(2, () => code.constant(BigInt(random.below(Number(BLOB_HANDLES)))));
  const handle = () => (careless() ? any() : random.pick(handles));
  const isOwn = (index: number) =>
    code.op(
      "eq",
      cellOf(index, "ownerLow"),
      FIXED.selfLow,
      code.op("eq", cellOf(index, "ownerHigh"), FIXED.selfHigh),
    );

  for (let index = 0; index < accounts; index++) {
    const isPda = isLarge && (pdas.includes(index) || careless());
    if (isPda) code.seed(index, seedOf(index % 4), !careless());
    const claim = isPda
      ? code.op("select", code.constant(2n), FIXED.zero, cellOf(index, "isBlank"))
      : cellOf(index, "isBlank");
    code.set(index, { claim: careless() ? any() : claim });
    if (random.chance(50)) {
      const writeGuard = careless() ? any() : random.chance(70) ? isOwn(index) : cellOf(index, "isBlank");
      code.set(index, { writeGuard, words: random.times(random.below(17), any), blob: handle() });
    }
    if (careless()) code.set(index, { balance: any() });
  }
  if (accounts > 1 && random.chance(60)) {
    const [from, to] = random.shuffled(random.times(accounts, (index) => index)) as [number, number];
    const all = code.op(
      "select",
      cellOf(from, "balance"),
      FIXED.zero,
      random.chance(90) ? isOwn(from) : FIXED.one,
    );
    code.move(from, to, all);
  }
  if (random.chance(30))
    code.windows = { blockFrom: random.pick(handles), blockTo: any(), timeFrom: FIXED.one, timeTo: any() };

  for (const callee of callees) {
    const selector = random.below(callee.instructions.length);
    const { accounts: wanted, args } = callee.instructions[selector]!;
    const given = random.shuffled(random.times(accounts, (index) => index)).slice(0, wanted.length);
    code.call(callee.id, given, {
      guard: random.chance(80) ? FIXED.one : any(),
      selector,
      seeds: given.filter((index) => (pdas.includes(index) ? random.chance(70) : careless())),
      words: args.map(any),
      blobs: random.times(random.below(3), handle),
    });
  }
  return code;
}

function randomProgram(random: Seeded, name: string, shape: Shape) {
  return programOf(name, ...random.times(1 + random.below(2), () => randomInstruction(random, shape)));
}

/** With `largePercent` at 0, every call fits the small class of the circuit. */
export function randomExecution(seed: number | string, largePercent = 50): Setup {
  const random = seeded(seed);
  const isLarge = random.chance(largePercent);
  const count = isLarge ? 1 + random.below(8) : 1 + random.below(3);
  const pdas = isLarge
    ? random.times(Math.min(count, 4), (index) => index).filter(() => random.chance(35))
    : [];

  const leaf = randomProgram(random, "leaf", {
    accounts: random.below(Math.min(count, 3) + 1),
    isLarge: false,
    pdas: [],
    callees: [],
  });
  const middle = randomProgram(random, "middle", {
    accounts: Math.min(count, 4),
    isLarge: true,
    pdas: [],
    callees: [leaf],
  });
  const callees = isLarge ? random.times(random.below(3), () => random.pick([leaf, leaf, middle])) : [];
  const first = randomProgram(random, "first", { accounts: count, isLarge, pdas, callees });
  const programs = [first, middle, leaf];

  const accounts = random.times(count, (index): PublicSetup | PrivateSetup => {
    const data = accountData(
      random.times(random.below(17), () => randomWord(random)),
      randomBlob(random),
    );
    const owned = {
      owner: random.pick([first, ...programs]).id,
      balance: randomWord(random),
      nonce: random.bits(128),
      data,
    };
    const account = random.chance(70) ? owned : undefined;
    const pda =
      pdas.includes(index) && random.chance(97) ? { program: first.id, seed: seedOf(index) } : undefined;
    if (random.chance(35)) {
      const { address, nsk } = keysOf(random.bits(250));
      return {
        address,
        nsk: account || random.chance(50) ? nsk : undefined,
        kind: { identifier: random.bits(128), pda },
        account,
      };
    }
    if (pda) return { id: publicPda(pda.program, pda.seed), account };
    return {
      id: random.bytes(),
      account: random.chance(1) ? { balance: 1n } : account,
      signs: random.chance(account ? 50 : 93),
    };
  });
  const selector = random.below(first.instructions.length);
  const words = first.instructions[selector]!.args.map(() => randomWord(random));
  return {
    programs,
    accounts,
    data: { selector, words, blobs: random.times(random.below(3), () => randomBlob(random)) },
  };
}
