const PAGE_BYTES = 65_536;
const ALIGNMENT = 16;

/** A module's memory, handed out like a stack. Address 0 is never given, so it can mean "none". */
export class Heap {
  readonly memory = new WebAssembly.Memory({ initial: 1 });
  #top = ALIGNMENT;
  #words = new Int32Array(this.memory.buffer);

  /** Allocating may detach this view, so take it afterwards. */
  get words(): Int32Array {
    return this.#words;
  }

  /** The memory holds whatever was there before. */
  allocate(bytes: number): number {
    const address = this.#top;
    this.#top += Math.ceil(bytes / ALIGNMENT) * ALIGNMENT;
    const missing = this.#top - this.#words.byteLength;
    if (missing > 0) {
      // Growing is slow and may start a garbage collection, so it is done in few, large steps.
      this.memory.grow(Math.ceil(Math.max(missing, this.#words.byteLength / 2) / PAGE_BYTES));
      this.#words = new Int32Array(this.memory.buffer);
    }
    return address;
  }

  bytes(address: number, length: number): Uint8Array {
    return new Uint8Array(this.#words.buffer, address, length);
  }

  put(bytes: Uint8Array): number {
    const address = this.allocate(bytes.length);
    this.bytes(address, bytes.length).set(bytes);
    return address;
  }

  /** Frees, when `use` returns, all that it allocated. */
  scoped<T>(use: () => T): T {
    const top = this.#top;
    try {
      return use();
    } finally {
      this.#top = top;
    }
  }
}
