import { readFile } from "node:fs/promises";
import {
  ELEMENT_BYTES,
  modulo,
  readElement,
  SCALAR_MODULUS,
  unpackElements,
  viewOf,
  writeElement,
} from "../../curve/bn254.js";
import { invariant, NssaError } from "../../protocol/errors.js";

export type SignalValue = bigint | number | boolean | readonly SignalValue[] | CircuitInput;

/** A value for each input signal, with a nested object for a bus. Integers are taken modulo the field's order. */
export interface CircuitInput {
  readonly [signal: string]: SignalValue;
}

/** The value of every wire: the constant 1, the public signals, then the private ones. */
export class Witness {
  /** 32 little-endian bytes a wire. */
  readonly bytes: Uint8Array;
  #values: readonly bigint[] | undefined;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
  }

  get length(): number {
    return this.bytes.length / ELEMENT_BYTES;
  }

  get values(): readonly bigint[] {
    this.#values ??= unpackElements(this.bytes);
    return this.#values;
  }

  get(wire: number): bigint {
    return readElement(viewOf(this.bytes), wire * ELEMENT_BYTES);
  }

  /** A copy with one wire changed, and nothing recomputed. */
  with(wire: number, value: bigint): Witness {
    const changed = new Witness(this.bytes.slice());
    writeElement(viewOf(changed.bytes), wire * ELEMENT_BYTES, modulo(value, SCALAR_MODULUS));
    changed.#values = this.#values?.with(wire, changed.get(wire));
    return changed;
  }
}

export interface SourceLine {
  readonly template: string;
  readonly line: number;
}

/** The inputs break a constraint or an assertion of the circuit. */
export class ConstraintError extends NssaError {
  override name = "ConstraintError";
  readonly template: string;
  readonly line: number;
  /** From the line that failed out to the main template. */
  readonly trace: readonly SourceLine[];

  constructor(trace: readonly SourceLine[]) {
    const places = trace.map(({ template, line }) => `${template} line ${line}`);
    super("constraint-failed", `A constraint does not hold in ${places.join(", called from ")}.`);
    this.template = trace[0]?.template ?? "";
    this.line = trace[0]?.line ?? 0;
    this.trace = trace;
  }
}

/** What a module compiled by circom exports. */
export interface GeneratorExports {
  readonly memory: WebAssembly.Memory;
  init(sanityCheck: number): void;
  getSharedRWMemoryStart(): number;
  getInputSize(): number;
  getInputSignalSize(hashHigh: number, hashLow: number): number;
  setInputSignal(hashHigh: number, hashLow: number, index: number): void;
  getWitnessSize(): number;
  getWitness(wire: number): void;
  getMessageChar(): number;
}

const ASSERTION_FAILED = 4;
const STACK_POINTER = 0;

export class WitnessGenerator {
  readonly exports: GeneratorExports;
  readonly #stackBase: number;
  #trace: SourceLine[] = [];

  /** `intercept` sees each code that the module raises, and returns true for those that are not errors. */
  constructor(module: WebAssembly.Module, intercept?: (code: number) => boolean) {
    const runtime = {
      exceptionHandler: (code: number): void => {
        if (intercept?.(code)) return;
        if (code === ASSERTION_FAILED) throw new ConstraintError(this.#trace);
        throw new NssaError("witness-failed", `The witness generator stopped with circom's error ${code}.`);
      },
      printErrorMessage: (): void => {
        const [, template = "", line] = /template (\S+?)(?:_\d+)? line: (\d+)/.exec(this.#message()) ?? [];
        this.#trace.push({ template, line: Number(line) });
      },
      // A circuit's log() would print secrets, so it goes nowhere.
      writeBufferMessage: (): void => void this.#message(),
      showSharedRWMemory: (): void => {},
    };
    this.exports = new WebAssembly.Instance(module, { runtime }).exports as unknown as GeneratorExports;
    this.#stackBase = new DataView(this.exports.memory.buffer).getUint32(STACK_POINTER, true);
  }

  /** Throws a `ConstraintError` if the inputs do not satisfy the circuit. */
  compute(input: CircuitInput): Witness {
    try {
      return this.#run(input);
    } catch (cause) {
      if (!(cause instanceof WebAssembly.RuntimeError)) throw cause;
      throw new NssaError("witness-failed", `The witness generator stopped: ${cause.message}.`, { cause });
    }
  }

  #run(input: CircuitInput): Witness {
    const { exports } = this;
    const signals = [...flatten("", input)].filter(([, values]) => values.length > 0);
    this.#checkShape(signals);
    this.#trace = [];
    exports.init(0);
    const shared = exports.getSharedRWMemoryStart();
    // The module runs, and may grow its memory, when the last input is set.
    const view = new DataView(exports.memory.buffer);
    // A run that fails leaves its frames on the module's stack.
    view.setUint32(STACK_POINTER, this.#stackBase, true);
    for (const [name, values] of signals) {
      const [high, low] = hashName(name);
      for (const [index, value] of values.entries()) {
        writeElement(view, shared, modulo(value, SCALAR_MODULUS));
        exports.setInputSignal(high, low, index);
      }
    }
    const words = new Uint32Array(exports.getWitnessSize() * 8);
    const result = new Uint32Array(exports.memory.buffer, shared, 8);
    for (let wire = 0; wire * 8 < words.length; wire++) {
      exports.getWitness(wire);
      words.set(result, wire * 8);
    }
    return new Witness(new Uint8Array(words.buffer));
  }

  #checkShape(signals: readonly (readonly [string, readonly bigint[]])[]): void {
    const bad = (problem: string): NssaError => new NssaError("bad-circuit-input", `The circuit ${problem}.`);
    let missing = this.exports.getInputSize();
    for (const [name, values] of signals) {
      const size = this.exports.getInputSignalSize(...hashName(name));
      if (size === 0) throw bad(`has no input ${name}`);
      if (size !== values.length) throw bad(`takes ${size} values for ${name}, not ${values.length}`);
      missing -= size;
    }
    if (missing !== 0) throw bad(`takes ${missing} more input values than it was given`);
  }

  #message(): string {
    let text = "";
    for (let code = this.exports.getMessageChar(); code !== 0; code = this.exports.getMessageChar()) {
      text += String.fromCharCode(code);
    }
    return text;
  }
}

export async function loadWitnessGenerator(path: string): Promise<WitnessGenerator> {
  return new WitnessGenerator(await WebAssembly.compile(await readFile(path)));
}

/** Names inputs as circom does: `a[1].b` for a bus's field, and one name for a whole array of numbers. */
export function* flatten(name: string, value: SignalValue): Generator<[string, bigint[]]> {
  invariant(value !== undefined && value !== null, `the circuit input ${name} has no value`);
  if (typeof value !== "object") {
    yield [name, [BigInt(value)]];
  } else if (Array.isArray(value)) {
    const leaves = (value as unknown[]).flat(Number.POSITIVE_INFINITY);
    if (typeof leaves[0] !== "object") yield [name, (leaves as (bigint | number | boolean)[]).map(BigInt)];
    else for (const [index, item] of value.entries()) yield* flatten(`${name}[${index}]`, item);
  } else {
    for (const [field, item] of Object.entries(value))
      yield* flatten(name ? `${name}.${field}` : field, item);
  }
}

/** 64-bit FNV-1a, by which the module looks up an input. */
function hashName(name: string): [number, number] {
  let hash = 0xcbf29ce484222325n;
  for (const byte of Buffer.from(name)) hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  return [Number(hash >> 32n), Number(hash & 0xffffffffn)];
}
