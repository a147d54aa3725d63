import {
  decodeModule,
  encodeModule,
  Reader,
  SECTION,
  type Section,
  sized,
  vector,
} from "../../curve/codegen/binary.js";
import { at, invariant } from "../../protocol/errors.js";

const IMPORTED_FUNCTIONS = 4;
const FUNCTION_NAMES = 1;

/** The function bodies of a witness generator, by the names that circom gives them, open to change. */
export class GeneratorCode {
  readonly bodies: Buffer[];
  readonly #sections: readonly Section[];
  readonly #indexes = new Map<string, number>();

  constructor(module: Buffer) {
    this.#sections = decodeModule(module);
    const code = this.#sections.find(({ id }) => id === SECTION.code);
    invariant(code, "a witness generator has code");
    this.bodies = new Reader(code.body).vector((reader) => reader.sized());
    for (const { id, body } of this.#sections) {
      const reader = new Reader(body);
      if (id !== SECTION.custom || reader.sized().toString() !== "name") continue;
      while (!reader.done) {
        const [kind, names] = [reader.unsigned(), new Reader(reader.sized())];
        if (kind !== FUNCTION_NAMES) continue;
        for (let left = names.unsigned(); left > 0; left--) {
          const index = names.unsigned();
          this.#indexes.set(names.sized().toString(), index);
        }
      }
    }
  }

  /** The operand of a call to the function. */
  indexOf(name: string): number {
    const index = this.#indexes.get(name);
    invariant(index !== undefined, `the witness generator has no function ${name}`);
    return index;
  }

  get(name: string): Buffer {
    return at(this.bodies, this.indexOf(name) - IMPORTED_FUNCTIONS);
  }

  set(name: string, body: Buffer): void {
    this.bodies[this.indexOf(name) - IMPORTED_FUNCTIONS] = body;
  }

  encode(): Buffer<ArrayBuffer> {
    const code = { id: SECTION.code, body: vector(this.bodies.map(sized)) };
    return encodeModule(this.#sections.map((section) => (section.id === SECTION.code ? code : section)));
  }
}
