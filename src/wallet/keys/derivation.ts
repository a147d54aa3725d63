// Every key of a wallet comes from its BIP-39 mnemonic, along hardened BIP-32 paths.

import { secp256k1 } from "@noble/curves/secp256k1.js";
import { HDKey } from "@scure/bip32";
import { generateMnemonic, mnemonicToSeedSync, validateMnemonic } from "@scure/bip39";
import { wordlist } from "@scure/bip39/wordlists/english.js";
import { concatBytes, sha256 } from "../../protocol/bytes.js";
import { invariant, NssaError } from "../../protocol/errors.js";
import { reduceToField } from "../../protocol/field.js";
import { publicAccountId } from "../../protocol/ids.js";
import { viewingPublicKey } from "../../protocol/output.js";
import { nullifierPublicKey } from "../../protocol/private-account.js";
import { wordsOfPhrase } from "./secret-text.js";
import type { PrivateKeys, PublicKeys } from "./types.js";
import { mainAccountOf } from "./viewing.js";

const ROOT_PATH = "m/44'/20051'";
const MNEMONIC_BITS = 256;
const MNEMONIC_LENGTHS = [12, 15, 18, 21, 24];

export function newMnemonic(): string {
  return generateMnemonic(wordlist, MNEMONIC_BITS);
}

/** Reads a phrase as people paste it: any case, with commas, line breaks, numbering or JSON. Errors never quote it. */
export function parseMnemonic(text: string): string {
  const words = wordsOfPhrase(text).map(inFull);
  const refuse = (problem: string): NssaError =>
    new NssaError("bad-mnemonic", `The recovery phrase ${problem}.`, {
      hint: "Compare it with your copy, word by word and in order.",
    });
  if (!MNEMONIC_LENGTHS.includes(words.length))
    throw refuse(`has ${words.length} words, where it needs ${MNEMONIC_LENGTHS.join(", ")}`);
  const unknown = words.findIndex((word) => !wordlist.includes(word));
  if (unknown >= 0) throw refuse(`has a word that is not in the BIP-39 list: word ${unknown + 1}`);
  const mnemonic = words.join(" ");
  if (!validateMnemonic(mnemonic, wordlist)) throw refuse("fails its checksum");
  return mnemonic;
}

/** A word's first four letters tell it from every other, and metal back-ups hold no more. */
function inFull(word: string): string {
  if (word.length !== 4 || wordlist.includes(word)) return word;
  return wordlist.find((listed) => listed.startsWith(word)) ?? word;
}

/** The keys of one mnemonic. */
export class KeyTree {
  readonly #root: HDKey;

  constructor(mnemonic: string) {
    this.#root = HDKey.fromMasterSeed(mnemonicToSeedSync(mnemonic)).derive(ROOT_PATH);
  }

  publicKeys(index: number): PublicKeys {
    const secretKey = this.#secretAt(`m/0'/${index}'`);
    const id = publicAccountId(secp256k1.getPublicKey(secretKey, true).subarray(1));
    return { visibility: "public", index, id, secretKey };
  }

  privateKeys(index: number): PrivateKeys {
    const spendingSeed = this.#secretAt(`m/1'/${index}'/0'`);
    // Twice the field's width, so that reducing it leaves no bias.
    const nsk = reduceToField(
      concatBytes(...[0, 1].map((half) => sha256(spendingSeed, Uint8Array.of(half)))),
    );
    const vsk = this.#secretAt(`m/1'/${index}'/1'`);
    const npk = nullifierPublicKey(nsk);
    const { id } = mainAccountOf({ npk, nsk });
    return { visibility: "private", index, id, nsk, npk, vsk, vpk: viewingPublicKey(vsk) };
  }

  #secretAt(path: string): Uint8Array {
    const { privateKey } = this.#root.derive(path);
    invariant(privateKey, "a tree made from a seed has secret keys");
    return privateKey;
  }
}
