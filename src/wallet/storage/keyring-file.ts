// wallet.json: the keyring, in the open or encrypted under a password.

import { randomBytes, scrypt } from "node:crypto";
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { z } from "zod";
import { fromLittleEndian, toHex, utf8 } from "../../protocol/bytes.js";
import { NssaError } from "../../protocol/errors.js";
import { fieldToBytes } from "../../protocol/field.js";
import { emptyKeyring, type Keyring } from "../keys/keyring.js";
import { cleanPassword } from "../keys/secret-text.js";
import { parseContents, readWalletFile, seal, unseal, withFileLock, writeWalletFile } from "./files.js";

/** A password, or a way to ask for one that is used only when the wallet is encrypted. */
export type PasswordSource = string | (() => Promise<string | undefined>) | undefined;

const SCRYPT = { r: 8, p: 1, logN: 17, logNMax: 20 } as const;
const RECOVERY_HINT = "Put back a copy of it, or run `nssa wallet restore-keys` with another --home.";

const hexText = (length: number): z.ZodString => z.string().regex(new RegExp(`^[0-9a-f]{${length * 2}}$`));
const bytesOf = (text: string): Uint8Array => new Uint8Array(Buffer.from(text, "hex"));
const hex = (length: number): z.ZodType<Uint8Array, string> =>
  z.codec(hexText(length), z.custom<Uint8Array>(), { decode: bytesOf, encode: toHex });
const field = z.codec(hexText(32), z.bigint(), {
  decode: (text) => fromLittleEndian(bytesOf(text)),
  encode: (value) => toHex(fieldToBytes(value)),
});

const keyringSchema = z.object({
  mnemonic: z.string().optional(),
  isRestored: z.boolean(),
  storageKey: hex(32),
  scanEpoch: z.int(),
  keys: z.array(
    z.discriminatedUnion("visibility", [
      z.object({ visibility: z.literal("public"), index: z.int(), id: hex(32), secretKey: hex(32) }),
      z.object({
        visibility: z.literal("private"),
        index: z.int().optional(),
        id: hex(32),
        nsk: field.optional(),
        npk: field,
        vsk: hex(32),
        vpk: hex(33),
      }),
    ]),
  ),
  labels: z.array(z.object({ name: z.string(), target: z.string() })),
});

const kdfSchema = z.object({
  name: z.literal("scrypt"),
  logN: z.int().min(1).max(SCRYPT.logNMax),
  salt: hexText(16),
});
const fileSchema = z.object({
  keyring: z.unknown().optional(),
  encrypted: z.object({ kdf: kdfSchema, keyring: z.string() }).optional(),
});

type Kdf = z.infer<typeof kdfSchema>;
interface Cipher {
  readonly kdf: Kdf;
  readonly key: Uint8Array;
}

export function noWallet(home: string): NssaError {
  return new NssaError("no-wallet", `There is no wallet in ${home}.`, {
    hint: "Check --home. `nssa wallet account new` makes a wallet, and `nssa wallet restore-keys` brings one back.",
  });
}

export class KeyringFile {
  readonly path: string;
  readonly #password: PasswordSource;
  /** That of the file as last read or written. Kept so that the password is asked for and stretched once. */
  #cipher: Cipher | undefined;

  constructor(home: string, password?: PasswordSource) {
    this.path = join(home, "wallet.json");
    this.#password = password;
  }

  get exists(): boolean {
    return existsSync(this.path);
  }

  get isEncrypted(): boolean {
    return this.#cipher !== undefined;
  }

  /** Makes an empty wallet unless there is one, encrypted if the password was given as text. True if it did. */
  async create(): Promise<boolean> {
    const password = typeof this.#password === "string" ? this.#password : undefined;
    if (this.exists) return false;
    return withFileLock(this.path, async () => {
      if (this.exists) return false;
      this.#cipher = password ? await newCipher(password) : undefined;
      this.#write(emptyKeyring());
      return true;
    });
  }

  async read(): Promise<Keyring> {
    const file = readWalletFile(this.path, fileSchema, RECOVERY_HINT);
    if (!file) throw noWallet(dirname(this.path));
    if (!file.encrypted) this.#cipher = undefined;
    const contents = file.encrypted
      ? await this.#decrypt(file.encrypted.kdf, file.encrypted.keyring)
      : file.keyring;
    return parseContents(this.path, keyringSchema, contents, RECOVERY_HINT);
  }

  /** Applies `change` to the file as it is now, so that what another command wrote meanwhile is kept. */
  update<T>(change: (keyring: Keyring) => T | Promise<T>): Promise<{ keyring: Keyring; result: T }> {
    return withFileLock(this.path, async () => {
      const keyring = await this.read();
      const result = await change(keyring);
      this.#write(keyring);
      return { keyring, result };
    });
  }

  /** With no password, the wallet is stored in the open. */
  async setPassword(password: string | undefined): Promise<void> {
    const cipher = password ? await newCipher(password) : undefined;
    await this.update(() => {
      this.#cipher = cipher;
    });
  }

  #write(keyring: Keyring): void {
    const contents = keyringSchema.encode(keyring);
    const cipher = this.#cipher;
    writeWalletFile(
      this.path,
      cipher
        ? { encrypted: { kdf: cipher.kdf, keyring: seal(cipher.key, utf8(JSON.stringify(contents))) } }
        : { keyring: contents },
    );
  }

  async #decrypt(kdf: Kdf, sealed: string): Promise<unknown> {
    for await (const cipher of this.#ciphersFor(kdf)) {
      const plaintext = unseal(cipher.key, sealed);
      if (!plaintext) continue;
      this.#cipher = cipher;
      return JSON.parse(new TextDecoder().decode(plaintext));
    }
    throw new NssaError("wrong-password", `The password does not open ${this.path}.`, {
      hint: "Try again. If it is lost, run `nssa wallet restore-keys` with another --home.",
    });
  }

  async *#ciphersFor(kdf: Kdf): AsyncGenerator<Cipher> {
    if (this.#cipher?.kdf.salt === kdf.salt) return yield this.#cipher;
    const given = await this.#ask();
    // The first release took a password as it came, line ending and all.
    for (const password of new Set([cleanPassword(given), given])) yield stretch(password, kdf);
  }

  async #ask(): Promise<string> {
    const password = typeof this.#password === "function" ? await this.#password() : this.#password;
    if (password) return password;
    throw new NssaError("password-needed", `${this.path} is encrypted, and no password was given.`, {
      hint: "Run the command on a terminal, set NSSA_WALLET_PASSWORD, or pass --password-file.",
    });
  }
}

function newCipher(password: string): Promise<Cipher> {
  return stretch(cleanPassword(password), {
    name: "scrypt",
    logN: SCRYPT.logN,
    salt: toHex(randomBytes(16)),
  });
}

function stretch(password: string, kdf: Kdf): Promise<Cipher> {
  const N = 2 ** kdf.logN;
  const options = { N, r: SCRYPT.r, p: SCRYPT.p, maxmem: 256 * SCRYPT.r * (N + 2) };
  return new Promise((resolve, reject) => {
    // Keyboards differ in how they compose accents.
    scrypt(password.normalize("NFKC"), bytesOf(kdf.salt), 32, options, (error, key) =>
      error ? reject(error) : resolve({ kdf, key }),
    );
  });
}
