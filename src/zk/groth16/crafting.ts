import { inverse, modulo, readElement, SCALAR_MODULUS, writeElement } from "../../curve/bn254.js";
import { Reader } from "../../curve/codegen/binary.js";
import { invariant } from "../../protocol/errors.js";
import { GeneratorCode } from "./generator-code.js";
import { type CircuitInput, type Witness, WitnessGenerator } from "./witness.js";

/** A signal's new value, or a function from the value that the generator computed. */
export type Override = bigint | ((computed: bigint) => bigint);

// In memory a signal is a 32-bit small value, 32 bits of flags, and a 256-bit long value.
const SIGNAL_BYTES = 40;
const IS_LONG = 0x8000_0000;
const IS_MONTGOMERY = 0x4000_0000;
const FROM_MONTGOMERY = inverse(2n ** 256n, SCALAR_MODULUS);
const ERROR_CODE_MAX = 16;

/** call printErrorMessage; i32.const 4; return; end */
const FAILED_ASSERTION = Buffer.from([0x10, 0x01, 0x41, 0x04, 0x0f, 0x0b]);
const NOP = 0x01;
/** local.get destination; call exceptionHandler; end */
const REPORT_DESTINATION = [0x20, 0x00, 0x10, 0x00, 0x0b];
/** i32.const 0; local.get count; i32.sub; call exceptionHandler */
const REPORT_COUNT = [0x41, 0x00, 0x20, 0x02, 0x6b, 0x10, 0x00];
/** i32.const 40; i32.mul; i32.const, whose operand is the address of signal 0 */
const BEFORE_SIGNALS_ADDRESS = Buffer.from([0x41, SIGNAL_BYTES, 0x6c, 0x41]);

/**
 * Plays a dishonest prover: a witness generator that can run past its assertions, and replace signals as they are
 * assigned, so that all that follows is computed from the false values. Only the constraints can stop such a witness.
 */
export class CraftingGenerator {
  readonly #generator: WitnessGenerator;
  readonly #signalsAddress: number;
  #pending = new Map<number, Override>();
  #copied = 1;

  constructor(module: Buffer, ignoreAssertions: boolean) {
    const code = new GeneratorCode(Buffer.from(module));
    if (ignoreAssertions) code.bodies.forEach(removeAssertions);
    // Every assignment ends in one of these two, which now report to the error handler what they wrote.
    const append = (name: string, tail: readonly number[]): void =>
      code.set(name, Buffer.concat([code.get(name).subarray(0, -1), Buffer.from(tail)]));
    append("Fr_copy", REPORT_DESTINATION);
    append("Fr_copyn", [...REPORT_COUNT, ...REPORT_DESTINATION]);
    const getWitness = code.get("getWitness");
    const found = getWitness.indexOf(BEFORE_SIGNALS_ADDRESS);
    invariant(found >= 0, "the witness generator's memory layout is unknown");
    this.#signalsAddress = new Reader(getWitness, found + BEFORE_SIGNALS_ADDRESS.length).unsigned();
    this.#generator = new WitnessGenerator(new WebAssembly.Module(code.encode()), (report) =>
      this.#onReport(report),
    );
  }

  /** `overrides` is keyed by signal number, the first column of a .sym file. */
  compute(input: CircuitInput, overrides: ReadonlyMap<number, Override>): Witness {
    this.#pending = new Map(overrides);
    const witness = this.#generator.compute(input);
    invariant(
      this.#pending.size === 0,
      "an overridden signal is an input of the circuit, or is never assigned",
    );
    return witness;
  }

  #onReport(report: number): boolean {
    if (report > 0 && report <= ERROR_CODE_MAX) return false;
    if (report <= 0) {
      this.#copied = -report;
      return true;
    }
    const first = (report - this.#signalsAddress) / SIGNAL_BYTES;
    for (let index = 0; index < this.#copied && this.#pending.size > 0; index++) {
      const override = this.#pending.get(first + index);
      if (override === undefined) continue;
      this.#pending.delete(first + index);
      this.#replace(report + index * SIGNAL_BYTES, override);
    }
    this.#copied = 1;
    return true;
  }

  #replace(address: number, override: Override): void {
    const signal = new DataView(this.#generator.exports.memory.buffer, address, SIGNAL_BYTES);
    const flags = signal.getUint32(4, true);
    const stored = flags & IS_LONG ? readElement(signal, 8) : BigInt(signal.getInt32(0, true));
    const computed = modulo(
      flags & IS_LONG && flags & IS_MONTGOMERY ? stored * FROM_MONTGOMERY : stored,
      SCALAR_MODULUS,
    );
    signal.setUint32(4, IS_LONG, true);
    writeElement(
      signal,
      8,
      modulo(typeof override === "bigint" ? override : override(computed), SCALAR_MODULUS),
    );
  }
}

function removeAssertions(body: Buffer): void {
  for (let at = body.indexOf(FAILED_ASSERTION); at >= 0; at = body.indexOf(FAILED_ASSERTION, at)) {
    body.fill(NOP, at, at + FAILED_ASSERTION.length - 1);
  }
}
