// The vectors are numbers 0 to 14 of BIP-340 (Wuille, Nick and Ruffing). The later ones sign other lengths.
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { nativeSchnorr, type VerifySchnorr, wasmSchnorr } from "../../src/app/verifier/schnorr.js";
import { keyPair, signHash, verifySignature } from "../../src/secrets/signing.js";
import { seeded } from "../support/seeded.js";

const vectors = readFileSync(new URL("../fixtures/bip340.csv", import.meta.url), "utf8")
  .trim()
  .split("\n")
  .slice(1)
  .map((line) => {
    const cells = line.split(",");
    const [secretKey, publicKey, aux, hash, signature] = cells
      .slice(1, 6)
      .map((hex) => Buffer.from(hex, "hex"));
    return {
      secretKey: secretKey!,
      publicKey: publicKey!,
      aux: aux!,
      hash: hash!,
      signature: signature!,
      holds: cells[6] === "TRUE",
    };
  });

const BACKENDS: Record<string, () => VerifySchnorr> = {
  native: nativeSchnorr,
  wasm: wasmSchnorr,
  wallet: () => (hash, signature, publicKey) => verifySignature(hash, { signature, publicKey }),
};

describe("BIP-340", () => {
  test("signing gives the vectors' keys and signatures", () => {
    const signing = vectors.filter(({ secretKey }) => secretKey.length > 0);
    expect(signing).toHaveLength(4);
    for (const { secretKey, publicKey, aux, hash, signature } of signing) {
      expect(publicKey.equals(keyPair(secretKey).publicKey)).toBe(true);
      expect(signature.equals(signHash(hash, secretKey, aux))).toBe(true);
    }
  });

  test.each(Object.keys(BACKENDS))("the %s verifier gives the vectors' verdicts", (name) => {
    const verify = BACKENDS[name]!();
    expect(vectors).toHaveLength(15);
    expect(vectors.map(({ hash, signature, publicKey }) => verify(hash, signature, publicKey))).toEqual(
      vectors.map(({ holds }) => holds),
    );
  });

  test("all three agree on signatures with any one bit changed", () => {
    const random = seeded("bip340");
    const verifiers = Object.values(BACKENDS).map((load) => load());
    for (let round = 0; round < 60; round++) {
      const { secretKey, publicKey } = keyPair(random.bytes());
      const hash = random.bytes();
      const all = Buffer.concat([hash, signHash(hash, secretKey), publicKey]);
      const verdicts = () =>
        verifiers.map((verify) => verify(all.subarray(0, 32), all.subarray(32, 96), all.subarray(96)));
      expect(verdicts()).toEqual([true, true, true]);
      all[random.below(all.length)]! ^= 1 << random.below(8);
      expect(verdicts()).toEqual([false, false, false]);
    }
  });

  test("the wasm verifier survives a flood of keys and signatures that are out of range", () => {
    const verify = wasmSchnorr();
    for (const { hash, signature, publicKey } of [vectors[5]!, vectors[13]!, vectors[14]!]) {
      for (let round = 0; round < 5_000; round++) verify(hash, signature, publicKey);
    }
    expect(verify(vectors[1]!.hash, vectors[1]!.signature, vectors[1]!.publicKey)).toBe(true);
  });
});
