import assert from "node:assert/strict";
import { scryptSync } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { toHex, utf8 } from "../../../src/protocol/bytes.js";
import { createWalletHome, Wallet } from "../../../src/wallet/index.js";
import { seal } from "../../../src/wallet/storage/files.js";
import { damageText } from "../damage.js";
import { directory, readOrRefuse, runCases } from "../target.js";

const password = "fuzzing";
const { public: accounts } = await createWalletHome(directory, {
  mnemonic: `${"abandon ".repeat(23)}art`,
  url: "http://127.0.0.1:1",
  public: ["ann"],
  private: ["savings"],
});
const [plain, config] = ["wallet.json", "config.json"].map((name) =>
  readFileSync(join(directory, name), "utf8"),
);

// Stretched only a little, so that there can be many cases.
const salt = Buffer.alloc(16, 1);
const keyring = seal(
  scryptSync(password, salt, 32, { N: 4 }),
  utf8(JSON.stringify(JSON.parse(plain!).keyring)),
);
const encrypted = JSON.stringify({
  version: 1,
  encrypted: { kdf: { name: "scrypt", logN: 2, salt: toHex(salt) }, keyring },
});
const secretStart = toHex(accounts[0]!.secretKey).slice(0, 16);

await runCases((random) => {
  const files = { "wallet.json": random.pick([plain!, encrypted]), "config.json": config! };
  const damaged = random.chance(80) ? "wallet.json" : "config.json";
  for (const [name, text] of Object.entries(files))
    writeFileSync(join(directory, name), name === damaged ? damageText(random, text) : text);
  return readOrRefuse(async () => {
    try {
      return (await Wallet.open(directory, { password })).accounts;
    } catch (error) {
      assert(!String(error).includes(secretStart), "The error quotes a secret key.");
      throw error;
    }
  });
});
