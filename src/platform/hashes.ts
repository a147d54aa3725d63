import { createHash, hash } from "node:crypto";

/** The digest as a string of one byte to a character, which costs half of what a Buffer does. */
export function sha256Binary(bytes: Uint8Array): string {
  return hash("sha256", bytes, "binary");
}

export function shake256(parts: readonly Uint8Array[], outputLength: number): Uint8Array {
  const sponge = createHash("shake256", { outputLength });
  for (const part of parts) sponge.update(part);
  return sponge.digest();
}
