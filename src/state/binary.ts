/** Bytes held one to a character. Unlike arrays, these work as Map keys and compare bytewise with `<`. */
export type Binary = string;

const SPREAD_BYTES_MAX = 64;

export function toBinary(bytes: Uint8Array): Binary {
  if (bytes.length <= SPREAD_BYTES_MAX) return Reflect.apply(String.fromCharCode, null, bytes);
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1");
}

export function fromBinary(binary: Binary): Buffer {
  return Buffer.from(binary, "latin1");
}
