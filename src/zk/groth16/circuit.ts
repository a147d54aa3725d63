import { readFileSync } from "node:fs";
import { invariant } from "../../protocol/errors.js";
import { circuitPath, isCircuitName } from "../keys/names.js";
import { type CompiledCircuit, type CompileOptions, compileCircuit } from "./compile.js";
import { CraftingGenerator, type Override } from "./crafting.js";
import { R1cs } from "./r1cs.js";
import { type CircuitInput, loadWitnessGenerator, type Witness, type WitnessGenerator } from "./witness.js";

export interface WitnessOptions {
  /** Go on past a failed constraint or assertion, as a dishonest prover would. */
  readonly ignoreAssertions?: boolean;
  /** Values to put in place of those computed, by full signal name, such as `main.divide.quotient`. */
  readonly overrides?: Readonly<Record<string, Override>>;
}

/** A compiled circuit with its constraints and signal names, for checking witnesses without proving. */
export class Circuit {
  readonly files: CompiledCircuit;
  readonly #honest: WitnessGenerator;
  readonly #crafting = new Map<boolean, CraftingGenerator>();
  #r1cs: R1cs | undefined;
  #symbols: Buffer | undefined;
  #signals: Map<string, number> | undefined;

  constructor(files: CompiledCircuit, generator: WitnessGenerator) {
    this.files = files;
    this.#honest = generator;
  }

  get r1cs(): R1cs {
    this.#r1cs ??= new R1cs(this.files.r1cs);
    return this.#r1cs;
  }

  /** The wire of each signal that simplification kept. */
  get signals(): ReadonlyMap<string, number> {
    this.#signals ??= new Map(
      Array.from(
        this.#symbolTable.toString("latin1").matchAll(/^\d+,(\d+),\d+,(.*)$/gm),
        ([, wire, name = ""]) => [name, Number(wire)],
      ),
    );
    return this.#signals;
  }

  witness(input: CircuitInput, { ignoreAssertions = false, overrides }: WitnessOptions = {}): Witness {
    if (!ignoreAssertions && !overrides) return this.#honest.compute(input);
    const generator =
      this.#crafting.get(ignoreAssertions) ??
      new CraftingGenerator(readFileSync(this.files.witnessGenerator), ignoreAssertions);
    this.#crafting.set(ignoreAssertions, generator);
    const numbered = Object.entries(overrides ?? {}).map(
      ([name, value]) => [this.#find(name).signal, value] as const,
    );
    return generator.compute(input, new Map(numbered));
  }

  /** The rows, of all or of those given, that the witness breaks. None means that it could be proved. */
  violations(witness: Witness, rows?: readonly number[]): number[] {
    return this.r1cs.violations(witness, rows);
  }

  rowsOf(wire: number): readonly number[] {
    return this.r1cs.rowsOf(wire);
  }

  read(witness: Witness, name: string): bigint {
    const { wire } = this.#find(name);
    invariant(wire >= 0, `simplification removed ${name}; load the circuit with simplify: false`);
    return witness.get(wire);
  }

  /** What a verifier is given: the outputs, then the public inputs in the order that the template declares them. */
  publicInputs(witness: Witness): bigint[] {
    return Array.from({ length: this.r1cs.publicCount }, (_, index) => witness.get(index + 1));
  }

  get #symbolTable(): Buffer {
    this.#symbols ??= readFileSync(this.files.symbols);
    return this.#symbols;
  }

  #find(name: string): { signal: number; wire: number } {
    const table = this.#symbolTable;
    const end = table.indexOf(`,${name}\n`);
    invariant(end >= 0, `the circuit has no signal ${name}`);
    const [signal, wire] = table.toString("latin1", table.lastIndexOf("\n", end) + 1, end).split(",");
    return { signal: Number(signal), wire: Number(wire) };
  }
}

/** Compiles, or finds in the cache, a circom file or one of the network's circuits by name. */
export async function loadCircuit(entry: string, options?: CompileOptions): Promise<Circuit> {
  const files = await compileCircuit(isCircuitName(entry) ? circuitPath(entry) : entry, options);
  return new Circuit(files, await loadWitnessGenerator(files.witnessGenerator));
}
