import { closeSync, fstatSync, openSync, readSync, statSync } from "node:fs";
import { NssaError } from "../../protocol/errors.js";

const HEADER_BYTES = 12;
const SECTIONS_MAX = 64;

/** The container that .r1cs, .zkey and .ptau files share: a magic word, a version, and numbered sections. */
export class SectionFile {
  readonly #path: string;
  readonly #kind: string;
  readonly #sections = new Map<number, { readonly offset: number; readonly length: number }>();

  constructor(path: string, kind: "r1cs" | "zkey" | "ptau") {
    this.#path = path;
    this.#kind = kind;
    if (!statSync(path, { throwIfNoEntry: false })?.isFile()) throw this.malformed("there is no such file");
    this.#withFile((file) => {
      const { size } = fstatSync(file);
      const header = this.#readAt(file, 0, HEADER_BYTES);
      const count = header.readUInt32LE(8);
      if (header.toString("latin1", 0, 4) !== kind || count > SECTIONS_MAX)
        throw this.malformed("wrong header");
      if (header.readUInt32LE(4) !== 1) throw this.malformed("unknown version");
      for (let index = 0, offset = HEADER_BYTES; index < count; index++) {
        const entry = this.#readAt(file, offset, HEADER_BYTES);
        const length = Number(entry.readBigUInt64LE(4));
        if (this.has(entry.readUInt32LE(0))) throw this.malformed("a section is repeated");
        this.#sections.set(entry.readUInt32LE(0), { offset: offset + HEADER_BYTES, length });
        offset += HEADER_BYTES + length;
        if (offset > size) throw this.malformed("it is cut short");
      }
    });
  }

  has(id: number): boolean {
    return this.#sections.has(id);
  }

  read(id: number, expectedLength?: number): Buffer {
    const section = this.#sections.get(id);
    if (!section) throw this.malformed(`section ${id} is missing`);
    if (section.length !== (expectedLength ?? section.length))
      throw this.malformed(`section ${id} has the wrong size`);
    return this.#withFile((file) => this.#readAt(file, section.offset, section.length));
  }

  malformed(problem: string): NssaError {
    return new NssaError(
      `bad-${this.#kind}-file`,
      `${this.#path} is not a usable .${this.#kind} file: ${problem}.`,
    );
  }

  #withFile<T>(use: (file: number) => T): T {
    const file = openSync(this.#path, "r");
    try {
      return use(file);
    } finally {
      closeSync(file);
    }
  }

  #readAt(file: number, offset: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafeSlow(length);
    if (readSync(file, bytes, 0, length, offset) !== length) throw this.malformed("it is cut short");
    return bytes;
  }
}

/** The parts of a file whose sections are numbered from 1. */
export function encodeSections(kind: string, sections: readonly Uint8Array[]): Uint8Array[] {
  const header = Buffer.concat([Buffer.from(kind), uint32s(1, sections.length)]);
  return [header, ...sections.flatMap((section, index) => [uint32s(index + 1, section.length, 0), section])];
}

export function uint32s(...values: number[]): Buffer {
  const bytes = Buffer.alloc(values.length * 4);
  for (const [index, value] of values.entries()) bytes.writeUInt32LE(value, index * 4);
  return bytes;
}
