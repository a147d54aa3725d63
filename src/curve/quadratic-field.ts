import { offset, type Value } from "./codegen/code.js";
import type { ModuleBuilder } from "./codegen/module.js";
import {
  defineLinear,
  type Field,
  oneAfterTheOther,
  type PrimeField,
  putElements,
  SLOT_BYTES,
} from "./field.js";
import { LaneWriter } from "./lanes.js";
import { type Limbs, LimbWriter } from "./limbs.js";

type Products = Pick<Field, "multiply" | "square">;

const imaginary = (address: Value): Value => offset(address, SLOT_BYTES);

function defineScalarProducts(module: ModuleBuilder, modulus: bigint): Products {
  const partsOf = (writer: LimbWriter, address: Value): [Limbs, Limbs] => [
    writer.load(address),
    writer.load(address, SLOT_BYTES),
  ];
  const multiply = module.procedure((locals, out, a, b) => {
    const writer = new LimbWriter(locals, modulus);
    const [[a0, a1], [b0, b1]] = [partsOf(writer, a), partsOf(writer, b)];
    writer.store(out, 0, writer.multiply([a0, b0], [writer.combine([-1, a1]), b1]));
    writer.store(out, SLOT_BYTES, writer.multiply([a0, b1], [a1, b0]));
    return writer.code;
  });
  const square = module.procedure((locals, out, a) => {
    const writer = new LimbWriter(locals, modulus);
    const [a0, a1] = partsOf(writer, a);
    writer.store(
      out,
      0,
      writer.multiply([writer.combine([1, a0], [1, a1]), writer.combine([1, a0], [-1, a1])]),
    );
    writer.store(out, SLOT_BYTES, writer.multiply([writer.combine([2, a0]), a1]));
    return writer.code;
  });
  return { multiply, square };
}

/** The same formulas, with the real part in one lane and the imaginary part in the other. */
function defineVectorProducts(module: ModuleBuilder, modulus: bigint): Products {
  const multiply = module.procedure((locals, out, a, b) => {
    const writer = new LaneWriter(locals, module.heap, modulus);
    const bTimesI = writer.scale(writer.load(imaginary(b), b), -1, 1);
    writer.multiply(
      out,
      imaginary(out),
      [writer.loadTwice(a), writer.load(b, imaginary(b))],
      [writer.loadTwice(imaginary(a)), bTimesI],
    );
    return writer.code;
  });
  const square = module.procedure((locals, out, a) => {
    const writer = new LaneWriter(locals, module.heap, modulus);
    const left = writer.add(writer.loadTwice(a), writer.load(imaginary(a), a));
    const right = writer.add(
      writer.load(a, imaginary(a)),
      writer.scale(writer.loadTwice(imaginary(a)), -1, 0),
    );
    writer.multiply(out, imaginary(out), [left, right]);
    return writer.code;
  });
  return { multiply, square };
}

/** The field of a + bi with i² = -1, an element being a then b. */
export function defineQuadraticField(module: ModuleBuilder, base: PrimeField): Field {
  const { modulus } = base;
  const { multiply, square } = (module.useVectors ? defineVectorProducts : defineScalarProducts)(
    module,
    modulus,
  );
  const multiplyTwo = oneAfterTheOther(module, multiply);
  const [norm, term] = [module.heap.allocate(SLOT_BYTES), module.heap.allocate(SLOT_BYTES)];
  const invert = module.procedure((_, out, a) => [
    base.square(norm, a),
    base.square(term, imaginary(a)),
    base.add(norm, norm, term),
    base.invert(norm, norm),
    base.multiply(out, a, norm),
    base.negate(norm, norm),
    base.multiply(imaginary(out), imaginary(a), norm),
  ]);
  const one = putElements(module.heap, modulus, [1n, 0n]);
  return {
    ...defineLinear(module, modulus, 2),
    bytes: 2 * SLOT_BYTES,
    one,
    multiply,
    multiplyTwo,
    square,
    invert,
  };
}
