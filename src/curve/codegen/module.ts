import { encodeModule, SECTION, sized, unsignedLeb, vector } from "./binary.js";
import { asCode, type Code, type Local, local, range, type Value } from "./code.js";
import { Heap } from "./heap.js";

const I32 = 0x7f;
const I64 = 0x7e;
const V128 = 0x7b;

/** Some virtual machines hide the processor's vector instructions. */
function hasVectors(): boolean {
  return WebAssembly.validate(
    encodeModule([
      { id: SECTION.type, body: vector([Uint8Array.of(0x60, 0, 1, V128)]) },
      { id: SECTION.function, body: vector([Uint8Array.of(0)]) },
      // i32.const 0; i8x16.splat
      { id: SECTION.code, body: vector([sized(Uint8Array.of(0, 0x41, 0, 0xfd, 0x0f, 0x0b))]) },
    ]),
  );
}

/** Hands out the locals of one function. Its parameters, all i32, come first. */
export class Locals {
  readonly types: number[] = [];
  readonly #parameters: number;

  constructor(parameters: number) {
    this.#parameters = parameters;
  }

  i32(): Local {
    return local(this.#parameters + this.types.push(I32) - 1);
  }

  i64(): Local {
    return local(this.#parameters + this.types.push(I64) - 1);
  }

  v128(): Local {
    return local(this.#parameters + this.types.push(V128) - 1);
  }
}

/** Called, it gives the code that calls the function. */
export type Routine = ((...args: Value[]) => Code) & { readonly index: number };

/** A routine as JavaScript calls it. */
export type Native = (...args: number[]) => number;

/** Writes a function. It takes as many parameters as the callback names after `locals`. */
export type Body = (locals: Locals, ...parameters: Local[]) => Code;

/** The body of a function, as the code section holds it. */
function encodeBody(body: Body, parameters: number): Buffer {
  const locals = new Locals(parameters);
  const bytes: number[] = [];
  const append = (code: Code): void => {
    for (const item of code) {
      if (typeof item === "number") bytes.push(item);
      else append(item);
    }
  };
  const code = body(locals, ...range(parameters).map(local));
  append([unsignedLeb(locals.types.length), locals.types.map((type) => [1, type]), code, 0x0b]);
  return Buffer.from(bytes);
}

/** Builds a WebAssembly module at run time, over a heap in which its constants and scratch space live. */
export class ModuleBuilder {
  readonly heap = new Heap();
  readonly #types: Uint8Array[] = [];
  readonly #bodies: Uint8Array[] = [];
  /** Whether routines may use vector instructions. Results are the same either way. */
  readonly useVectors: boolean;

  constructor(useVectors = hasVectors()) {
    this.useVectors = useVectors;
  }

  procedure(body: Body): Routine {
    return this.#define(body, []);
  }

  /** A function that returns an i32. */
  predicate(body: Body): Routine {
    return this.#define(body, [I32]);
  }

  /** Compiles the module, and returns the way to call its routines. */
  instantiate(): (routine: Routine) => Native {
    const name = (text: string): Buffer => sized(Buffer.from(text));
    const indexes = this.#bodies.map((_, index) => Uint8Array.from(unsignedLeb(index)));
    const exported = indexes.map((bytes, index) =>
      Buffer.concat([name(`f${index}`), Uint8Array.of(0), bytes]),
    );
    const bytes = encodeModule([
      { id: SECTION.type, body: vector(this.#types) },
      {
        id: SECTION.import,
        body: vector([Buffer.concat([name("heap"), name("memory"), Uint8Array.of(2, 0, 1)])]),
      },
      { id: SECTION.function, body: vector(indexes) },
      { id: SECTION.export, body: vector(exported) },
      { id: SECTION.code, body: vector(this.#bodies.map(sized)) },
    ]);
    const { exports } = new WebAssembly.Instance(new WebAssembly.Module(bytes), {
      heap: { memory: this.heap.memory },
    });
    return ({ index }) => exports[`f${index}`] as Native;
  }

  #define(body: Body, results: readonly number[]): Routine {
    const count = body.length - 1;
    const parameters = range(count).map(() => I32);
    const encoded = encodeBody(body, count);
    this.#types.push(Uint8Array.of(0x60, parameters.length, ...parameters, results.length, ...results));
    const index = this.#bodies.push(encoded) - 1;
    return Object.assign((...args: Value[]): Code => [args.map(asCode), 0x10, unsignedLeb(index)], { index });
  }
}
