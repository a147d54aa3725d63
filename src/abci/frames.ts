import { ProtocolError } from "./adapter.js";

/** Above the 100 MiB that CometBFT allows a block. */
export const REQUEST_BYTES_MAX = 128 * 1024 * 1024;

const LENGTH_BYTES_MAX = 5;

/** Splits a stream into frames, each an unsigned varint length and that many bytes. */
export class FrameDecoder {
  #length = 0;
  #lengthBytes = 0;
  #hasLength = false;
  // Memory is taken as bytes arrive, never on the word of a length.
  #parts: Buffer[] = [];
  #received = 0;

  /** Calls `onFrame` for each frame that `data` completes. After a throw the stream is of no more use. */
  push(data: Buffer, onFrame: (frame: Buffer) => void): void {
    let offset = 0;
    while (offset < data.length) {
      while (!this.#hasLength && offset < data.length) this.#readLength(data.readUInt8(offset++));
      if (!this.#hasLength) return;
      const part = data.subarray(offset, offset + this.#length - this.#received);
      offset += part.length;
      this.#received += part.length;
      if (this.#received < this.#length) {
        this.#parts.push(part);
        return;
      }
      const frame = this.#parts.length === 0 ? part : Buffer.concat([...this.#parts.splice(0), part]);
      this.#length = this.#lengthBytes = this.#received = 0;
      this.#hasLength = false;
      onFrame(frame);
    }
  }

  #readLength(byte: number): void {
    this.#length += (byte & 0x7f) * 2 ** (7 * this.#lengthBytes++);
    this.#hasLength = byte < 0x80;
    if (this.#length > REQUEST_BYTES_MAX || (!this.#hasLength && this.#lengthBytes === LENGTH_BYTES_MAX))
      throw new ProtocolError(`A request is over the limit of ${REQUEST_BYTES_MAX} bytes.`);
  }
}
