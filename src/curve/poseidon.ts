import { poseidonConstants } from "../platform/poseidon-constants.js";
import { ELEMENT_BYTES, readElement, SCALAR_MODULUS, viewOf, writeElement } from "./bn254.js";
import {
  advance,
  type Code,
  countDown,
  i32,
  type Local,
  loopWhile,
  offset,
  range,
  when,
} from "./codegen/code.js";
import { ModuleBuilder, type Native, type Routine } from "./codegen/module.js";
import { definePrimeField, type PrimeField, putIntegers, SLOT_BYTES } from "./field.js";
import { LimbWriter, MONTGOMERY_RADIX } from "./limbs.js";

export const POSEIDON_INPUTS_MAX = 16;
const WIDTH_MAX = POSEIDON_INPUTS_MAX + 1;
const HALF_FULL_ROUNDS = 4;

interface Schedule {
  /** Every constant, in the order in which the permutation uses them. */
  readonly constants: readonly bigint[];
  readonly partialRounds: number;
}

function readSchedule(width: number): Schedule {
  const transposed = (matrix: readonly bigint[]): bigint[] =>
    matrix.map((_, index) => matrix[(index % width) * width + Math.floor(index / width)] as bigint);
  const { C: added, S: sparse, M, P } = poseidonConstants(width);
  const [mix, premix] = [transposed(M), transposed(P)];
  const partialRounds = added.length - 2 * HALF_FULL_ROUNDS * width;
  const fullRound = (matrix: readonly bigint[]): bigint[] => [...added.splice(0, width), ...matrix];
  const constants = [
    added.splice(0, width),
    ...[mix, mix, mix, premix].map(fullRound),
    ...range(partialRounds).map(() => [...added.splice(0, 1), ...sparse.splice(0, 2 * width - 1)]),
    ...[mix, mix, mix].map(fullRound),
    mix.slice(0, width),
  ].flat();
  return { constants, partialRounds };
}

/** (out, left, right, count): the inner product of two vectors, reduced once for every three terms. */
function defineInnerProduct(module: ModuleBuilder, field: PrimeField): Routine {
  const fewTerms = (count: number): Routine =>
    module.procedure((locals, out, left, right) => {
      const writer = new LimbWriter(locals, field.modulus);
      const products = range(count).map(
        (term) => [writer.load(left, term * SLOT_BYTES), writer.load(right, term * SLOT_BYTES)] as const,
      );
      writer.store(out, 0, writer.multiply(...products));
      return writer.code;
    });
  const [two, three] = [fewTerms(2), fewTerms(3)];
  const part = module.heap.allocate(SLOT_BYTES);
  return module.procedure((_, out, left, right, count) => {
    const next = (target: Local | number): Code => [
      when(
        i32.less(2, count),
        three(target, left, right),
        when(i32.equal(count, 2), two(target, left, right), field.multiply(target, left, right)),
      ),
      advance(left, 3 * SLOT_BYTES),
      advance(right, 3 * SLOT_BYTES),
      advance(count, -3),
    ];
    return [next(out), loopWhile(i32.less(0, count), next(part), field.add(out, out, part))];
  });
}

/** (state, width, constants, partialRounds): circomlib's permutation, with sparse partial rounds. Only word 0 is finished. */
function definePermutation(module: ModuleBuilder, field: PrimeField): Routine {
  const innerProduct = defineInnerProduct(module, field);
  const [term, mixed] = [module.heap.allocate(SLOT_BYTES), module.heap.allocate(WIDTH_MAX * SLOT_BYTES)];
  const fifthPower = module.procedure((_, x) => [
    field.square(term, x),
    field.square(term, term),
    field.multiply(x, x, term),
  ]);
  return module.procedure((locals, state, width, constant, partialRounds) => {
    const [position, rounds] = [locals.i32(), locals.i32()];
    const word = i32.add(state, position);
    const eachWord = (first: number, ...body: Code[]): Code => [
      position.set(first * SLOT_BYTES),
      loopWhile(i32.less(position, i32.mul(width, SLOT_BYTES)), body, advance(position, SLOT_BYTES)),
    ];
    const addConstant = (target: Code): Code => [
      field.add(target, target, constant),
      advance(constant, SLOT_BYTES),
    ];
    const mixRow = (target: Code | number): Code => [
      innerProduct(target, state, constant, width),
      advance(constant, i32.mul(width, SLOT_BYTES)),
    ];
    const fullRounds = (count: number): Code => [
      rounds.set(count),
      countDown(
        rounds,
        eachWord(0, fifthPower(word), addConstant(word)),
        eachWord(0, mixRow(offset(position, mixed))),
        eachWord(0, field.copy(word, offset(position, mixed))),
      ),
    ];
    return [
      eachWord(0, addConstant(word)),
      fullRounds(HALF_FULL_ROUNDS),
      countDown(
        partialRounds,
        fifthPower(state),
        addConstant(state),
        mixRow(mixed),
        eachWord(
          1,
          field.multiply(term, state, constant),
          field.add(word, word, term),
          advance(constant, SLOT_BYTES),
        ),
        field.copy(state, mixed),
      ),
      fullRounds(HALF_FULL_ROUNDS - 1),
      eachWord(0, fifthPower(word)),
      mixRow(mixed),
      field.copy(state, mixed),
    ];
  });
}

/** Builds the module. Each number of inputs loads its constants when it is first used. */
export function createPoseidon(): (inputs: readonly bigint[]) => bigint {
  const module = new ModuleBuilder();
  const { heap } = module;
  const field = definePrimeField(module, SCALAR_MODULUS);
  const permutation = definePermutation(module, field);
  const native = module.instantiate();
  const [permute, multiply, unpack, pack] = [permutation, field.multiply, field.unpack, field.pack].map(
    native,
  ) as [Native, Native, Native, Native];
  const [state, bytes] = [heap.allocate(WIDTH_MAX * SLOT_BYTES), heap.allocate(ELEMENT_BYTES)];
  const radixSquared = putIntegers(heap, [MONTGOMERY_RADIX ** 2n % SCALAR_MODULUS]);
  const integerOne = putIntegers(heap, [1n]);
  const loaded = new Map<number, { address: number; partialRounds: number }>();
  let view = viewOf(heap.bytes(bytes, ELEMENT_BYTES));

  const write = (address: number, value: bigint): void => {
    writeElement(view, 0, value);
    unpack(address, bytes);
    multiply(address, address, radixSquared);
  };
  const load = (width: number): { address: number; partialRounds: number } => {
    const { constants, partialRounds } = readSchedule(width);
    const address = heap.allocate(constants.length * SLOT_BYTES);
    view = viewOf(heap.bytes(bytes, ELEMENT_BYTES));
    for (const [index, constant] of constants.entries()) write(address + index * SLOT_BYTES, constant);
    loaded.set(width, { address, partialRounds });
    return { address, partialRounds };
  };

  return (inputs) => {
    const width = inputs.length + 1;
    const { address, partialRounds } = loaded.get(width) ?? load(width);
    write(state, 0n);
    for (const [index, input] of inputs.entries()) write(state + (index + 1) * SLOT_BYTES, input);
    permute(state, width, address, partialRounds);
    multiply(state, state, integerOne);
    pack(bytes, state);
    return readElement(view, 0);
  };
}
