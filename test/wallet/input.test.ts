import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { formatAccountId } from "../../src/protocol/ids.js";
import { Wallet } from "../../src/wallet/index.js";
import { parseMnemonic } from "../../src/wallet/keys/derivation.js";
import { parseViewingKey } from "../../src/wallet/keys/viewing.js";
import { tempDir } from "../support/temp.js";
import { FUNDS, idOf, startChain, type TestChain } from "./support.js";

let chain: TestChain;
beforeAll(async () => {
  chain = await startChain();
});

describe("a folder with no wallet", () => {
  const missing = () => join(tempDir(), "walet");

  test.each([
    "set-password",
    "account list",
    "account get alice",
    "auth-transfer send --from alice --to bob --amount 1",
    "export-mnemonic",
  ])("is named by `%s`, and stays as it is", async (command) => {
    const home = missing();
    const result = await chain.cli(`${command} --home ${home}`, { NSSA_WALLET_NEW_PASSWORD: "secret" });
    expect(result).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(`error[no-wallet]: There is no wallet in ${home}.`),
    });
    expect(existsSync(home)).toBe(false);
  });

  test("does for reading the chain, and gets a wallet only with a key", async () => {
    const [home, id] = [missing(), formatAccountId(idOf(chain.wallet, "alice"))];
    expect(await chain.cli(`check-health --home ${home}`)).toMatchObject({ code: 0 });
    expect(await chain.cli(`account get ${id} --home ${home}`)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining(String(FUNDS)),
    });
    expect(await chain.cli(`restore-keys --home ${home}`, {}, "not a phrase")).toMatchObject({ code: 1 });
    expect(existsSync(home)).toBe(false);
    expect(await chain.cli(`account new public --home ${home}`)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining("nssapub1"),
    });
  });
});

describe("a recovery phrase", () => {
  const phrase = "legal winner thank year wave sausage worth useful legal winner thank yellow";
  const words = phrase.split(" ");
  const columns = (count: number, cell: (number: number, word: string) => string) =>
    Array.from({ length: 12 / count }, (_, row) =>
      Array.from({ length: count }, (_, column) => row + (column * 12) / count)
        .map((index) => cell(index + 1, words[index]!))
        .join("\t"),
    ).join("\r\n");

  test.each([
    ["as JSON", JSON.stringify({ mnemonic: phrase }, null, 2)],
    ["as a JSON list", JSON.stringify(words)],
    ["in two numbered columns", columns(2, (number, word) => `${number}. ${word}`)],
    [
      "in three, as a table",
      columns(3, (number, word) => `| ${String(number).padStart(2, "0")} | ${word.toUpperCase()}`),
    ],
    ["numbered under a title", `My wallet\n\n${columns(2, (number, word) => `${number}) ${word}`)}`],
    ["numbered with #", columns(2, (number, word) => `#${number} ${word}`)],
    ["with numbers after the words", words.map((word, index) => `${word} (${index + 1})`).join("\n")],
    ["under a heading and a comment", `# Keep this safe\nRecovery phrase (12 words): “${phrase}”`],
    ["from an env file", `export MNEMONIC="${phrase}"`],
    [
      "with what a word processor leaves in it",
      `\ufeff${phrase.replace("sausage", "sau\u00adsage").replaceAll(" ", "\u00a0\u200b")}`,
    ],
    ["by four letters a word", words.map((word) => word.slice(0, 4)).join(" ")],
  ])("reads the same %s", (_, text) => {
    expect(parseMnemonic(text)).toBe(phrase);
  });

  test("in columns with a number missing is refused, and not guessed at", () => {
    expect(() =>
      parseMnemonic(columns(2, (number, word) => (number === 8 ? word : `${number}. ${word}`))),
    ).toThrow("fails its checksum");
  });

  test("goes from `export-mnemonic --json` to `restore-keys` through a pipe that makes it UTF-16", async () => {
    const { stdout } = await chain.cli("export-mnemonic --json");
    const restored = await chain.cli(
      `restore-keys --gap 2 --json --home ${tempDir()}`,
      {},
      Buffer.from(`\ufeff${stdout}`, "utf16le"),
    );
    expect(JSON.parse(restored.stdout)).toHaveLength(chain.wallet.accounts.length);
  });
});

test("a viewing key reads the same as JSON, in quotes, or wrapped over lines", () => {
  const key = chain.wallet.exportViewingKey("alice-private");
  for (const text of [
    JSON.stringify({ viewing_key: key }),
    `Viewing key: "${key}"`,
    key.replace(/.{60}/g, "$&\r\n"),
  ])
    expect(parseViewingKey(text)).toEqual(parseViewingKey(key));
});

test("a password reads the same from a file and from a variable that kept the file's line ending", async () => {
  const [home, file] = [tempDir(), join(tempDir(), "password.txt")];
  writeFileSync(file, "\ufeffopen sesame\r\n");
  await (await Wallet.open(home, { password: "\ufeffopen sesame\r" })).newAccount("public", "mine");
  expect(await chain.cli(`account list --labels --home ${home} --password-file ${file}`)).toMatchObject({
    code: 0,
    stdout: "mine\n",
  });
});

test.each([
  ["alice", "\u0430lice"],
  ["alice", "aIice"],
  ["bob", "\uff42\uff4f\uff42"],
  ["Kate", "\u039aate"],
  ["pool 1", "pool  l"],
  ["carol", "caro\u034fl"],
])("the label %j bars its look-alike %j", async (label, twin) => {
  const wallet = await Wallet.open(tempDir());
  await wallet.newAccount("public", label);
  await expect(wallet.newAccount("public", twin)).rejects.toMatchObject({ code: "label-taken" });
  for (const distinct of [`${label}2`, "Алиса", "zoë", "zoe"]) await wallet.newAccount("public", distinct);
});
