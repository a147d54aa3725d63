// BIP-340 verification by libsecp256k1: a native build where `npm install` could make one, else WebAssembly,
// which is six times slower. They accept the same signatures, so nodes may differ in which they use.
import { createRequire } from "node:module";
import type * as TinySecp256k1 from "tiny-secp256k1";

export type VerifySchnorr = (hash: Buffer, signature: Buffer, publicKey: Buffer) => boolean;

const require = createRequire(import.meta.url);

/** Throws if the optional dependency is absent or was not built. */
export function nativeSchnorr(): VerifySchnorr {
  // Not bcrypto/lib/schnorr, which an environment variable can turn into slow JavaScript.
  return (require("bcrypto/lib/native/schnorr") as { verify: VerifySchnorr }).verify;
}

export function wasmSchnorr(): VerifySchnorr {
  const library = require("tiny-secp256k1") as typeof TinySecp256k1;
  return (hash, signature, publicKey) => {
    // A bad key would throw from inside the WebAssembly, which leaks its stack until it traps.
    if (!library.isXOnlyPoint(publicKey)) return false;
    try {
      return library.verifySchnorr(hash, publicKey, signature);
    } catch (error) {
      if (error instanceof TypeError && error.message === "Expected Signature") return false;
      throw error;
    }
  };
}

let best: { readonly backend: "native" | "wasm"; readonly verify: VerifySchnorr } | undefined;

export function bestSchnorr(): NonNullable<typeof best> {
  try {
    best ??= { backend: "native", verify: nativeSchnorr() };
  } catch {
    best = { backend: "wasm", verify: wasmSchnorr() };
  }
  return best;
}
