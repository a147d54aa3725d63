// secp256k1 by libsecp256k1. The wallet's library would take minutes to make a load that a node runs in seconds.
import { createRequire } from "node:module";
import * as tiny from "tiny-secp256k1";
import { invariant } from "../../protocol/errors.js";

export interface Curve {
  /** Compressed. */
  publicKey(secret: Uint8Array): Uint8Array;
  /** Compressed. */
  multiply(point: Uint8Array, secret: Uint8Array): Uint8Array;
  signSchnorr(hash: Uint8Array, secret: Uint8Array): Uint8Array;
}

const NO_RANDOMNESS = Buffer.alloc(32);

function nativeCurve(): Curve {
  const require = createRequire(import.meta.url);
  const points = require("bcrypto/lib/native/secp256k1") as {
    publicKeyCreate(secret: Buffer): Buffer;
    derive(point: Buffer, secret: Buffer): Buffer;
  };
  const schnorr = require("bcrypto/lib/native/schnorr") as {
    sign(hash: Buffer, secret: Buffer, randomness: Buffer): Buffer;
  };
  return {
    publicKey: (secret) => points.publicKeyCreate(Buffer.from(secret)),
    multiply: (point, secret) => points.derive(Buffer.from(point), Buffer.from(secret)),
    signSchnorr: (hash, secret) => schnorr.sign(Buffer.from(hash), Buffer.from(secret), NO_RANDOMNESS),
  };
}

function finite(point: Uint8Array | null): Uint8Array {
  invariant(point, "a secret key is not zero");
  return point;
}

const wasmCurve: Curve = {
  publicKey: (secret) => finite(tiny.pointFromScalar(secret, true)),
  multiply: (point, secret) => finite(tiny.pointMultiply(point, secret, true)),
  signSchnorr: (hash, secret) => tiny.signSchnorr(hash, secret, NO_RANDOMNESS),
};

function bestCurve(): Curve {
  try {
    return nativeCurve();
  } catch {
    return wasmCurve;
  }
}

export const curve: Curve = bestCurve();
