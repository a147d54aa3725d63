export const SECTION = { custom: 0, type: 1, import: 2, function: 3, export: 7, code: 10 } as const;

export const MODULE_HEADER: readonly number[] = [0x00, 0x61, 0x73, 0x6d, 0x01, 0x00, 0x00, 0x00];

export function unsignedLeb(value: number): number[] {
  return value < 0x80 ? [value] : [(value & 0x7f) | 0x80, ...unsignedLeb(value >>> 7)];
}

/** For safe integers. */
export function signedLeb(value: number): number[] {
  const low = value & 0x7f;
  return value >= -0x40 && value < 0x40 ? [low] : [low | 0x80, ...signedLeb((value - low) / 0x80)];
}

/** The bytes, after their count. */
export function sized(bytes: Uint8Array): Buffer {
  return Buffer.concat([Uint8Array.from(unsignedLeb(bytes.length)), bytes]);
}

export function vector(items: readonly Uint8Array[]): Buffer {
  return Buffer.concat([Uint8Array.from(unsignedLeb(items.length)), ...items]);
}

export interface Section {
  readonly id: number;
  readonly body: Buffer;
}

export function encodeModule(sections: readonly Section[]): Buffer<ArrayBuffer> {
  const parts = sections.flatMap(({ id, body }) => [Uint8Array.of(id, ...unsignedLeb(body.length)), body]);
  return Buffer.concat([Uint8Array.from(MODULE_HEADER), ...parts]);
}

export class Reader {
  readonly #bytes: Buffer;
  #offset: number;

  constructor(bytes: Buffer, offset = 0) {
    this.#bytes = bytes;
    this.#offset = offset;
  }

  get done(): boolean {
    return this.#offset >= this.#bytes.length;
  }

  unsigned(): number {
    const byte = this.#bytes.readUInt8(this.#offset++);
    return byte < 0x80 ? byte : (byte & 0x7f) + 0x80 * this.unsigned();
  }

  sized(): Buffer {
    const length = this.unsigned();
    this.#offset += length;
    return this.#bytes.subarray(this.#offset - length, this.#offset);
  }

  vector<T>(read: (reader: Reader) => T): T[] {
    return Array.from({ length: this.unsigned() }, () => read(this));
  }
}

/** The sections of a module, as views of its bytes. */
export function decodeModule(bytes: Buffer): Section[] {
  const reader = new Reader(bytes, MODULE_HEADER.length);
  const sections: Section[] = [];
  while (!reader.done) sections.push({ id: reader.unsigned(), body: reader.sized() });
  return sections;
}
