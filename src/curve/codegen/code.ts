import { signedLeb, unsignedLeb } from "./binary.js";

/** WebAssembly instructions, nested as expressions and flattened when a function is encoded. */
export type Code = readonly (number | Code)[];

/** An i32: code that computes it, or a constant such as an address. */
export type Value = Code | number;

/** As code, a local is its own value. */
export type Local = Code & { set(value: Value): Code };

export function local(index: number): Local {
  const set = (value: Value): Code => [asCode(value), 0x21, unsignedLeb(index)];
  return Object.assign([0x20, ...unsignedLeb(index)], { set });
}

export function asCode(value: Value): Code {
  return typeof value === "number" ? [0x41, signedLeb(value)] : value;
}

const binary =
  (opcode: number) =>
  (left: Value, right: Value): Code => [asCode(left), asCode(right), opcode];

const load =
  (opcode: number) =>
  (address: Value, offset = 0): Code => [asCode(address), opcode, 0, unsignedLeb(offset)];

const store =
  (opcode: number) =>
  (address: Value, offset: number, value: Value): Code => [
    asCode(address),
    asCode(value),
    opcode,
    0,
    unsignedLeb(offset),
  ];

export const i32 = {
  add: binary(0x6a),
  sub: binary(0x6b),
  mul: binary(0x6c),
  and: binary(0x71),
  or: binary(0x72),
  xor: binary(0x73),
  equal: binary(0x46),
  less: binary(0x48),
  not: (value: Value): Code => [asCode(value), 0x45],
  load: load(0x28),
  store: store(0x36),
};

const constant64 = (value: number): Code => [0x42, signedLeb(value)];

const binary64 =
  (opcode: number) =>
  (left: Code, right: Code | number): Code => [
    left,
    typeof right === "number" ? constant64(right) : right,
    opcode,
  ];

export const i64 = {
  constant: constant64,
  add: binary64(0x7c),
  sub: binary64(0x7d),
  mul: binary64(0x7e),
  and: binary64(0x83),
  or: binary64(0x84),
  shiftLeft: binary64(0x86),
  /** Keeps the sign. */
  shiftRight: binary64(0x87),
  load: load(0x29),
  loadSigned32: load(0x34),
  loadUnsigned32: load(0x35),
  store: store(0x37),
  store32: store(0x3e),
};

export function when(condition: Value, then: Code, otherwise: Code = []): Code {
  return [asCode(condition), 0x04, 0x40, then, 0x05, otherwise, 0x0b];
}

export function loopWhile(condition: Code, ...body: Code[]): Code {
  return [0x03, 0x40, when(condition, [body, 0x0c, 1]), 0x0b];
}

/** Runs the body `counter` times, counting it down to zero. */
export function countDown(counter: Local, ...body: Code[]): Code {
  return loopWhile(counter, body, advance(counter, -1));
}

export function advance(pointer: Local, step: Value): Code {
  return pointer.set(i32.add(pointer, step));
}

export function offset(address: Value, bytes: number): Value {
  if (bytes === 0) return address;
  return typeof address === "number" ? address + bytes : i32.add(address, bytes);
}

export function returning(value: Value): Code {
  return [asCode(value), 0x0f];
}

export function range(length: number): number[] {
  return Array.from({ length }, (_, index) => index);
}
