import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { toHex } from "../../src/protocol/bytes.js";
import { formatId } from "../../src/protocol/ids.js";
import { compiledPath } from "../../src/system/paths.js";
import {
  createWalletHome,
  parseAddress,
  parseAmount,
  Wallet,
  type WalletOptions,
} from "../../src/wallet/index.js";
import { KeyTree, parseMnemonic } from "../../src/wallet/keys/derivation.js";
import { formatViewingKey, mainAccountOf, parseViewingKey } from "../../src/wallet/keys/viewing.js";
import { readConfig } from "../../src/wallet/storage/config.js";
import { nssa, nssaJson } from "../support/cli.js";
import { freePort } from "../support/ports.js";
import { tempDir } from "../support/temp.js";

const MNEMONIC = `${"abandon ".repeat(11)}about`;
// Nothing here needs a node, so the one that is named is not there.
const url = `http://127.0.0.1:${await freePort()}`;
const open = (home: string, options?: WalletOptions) => Wallet.open(home, { node: url, ...options });
const newHome = () => join(tempDir(), "wallet");
const keyFile = (home: string) => join(home, "wallet.json");
const inHome = (home: string, env = {}) => ({ env: { NSSA_WALLET_HOME_DIR: home, NSSA_URL: url, ...env } });

describe("keys", () => {
  test("a mnemonic gives the same accounts in every release", async () => {
    const home = await createWalletHome(newHome(), {
      mnemonic: MNEMONIC,
      public: ["a", "b"],
      private: ["c"],
    });
    expect([...home.public, ...home.private].map(({ id }) => formatId(id))).toMatchInlineSnapshot(`
      [
        "8YQnJdsG8decLeBegz13vimho4uAwxCvDkYCo3R5ix6M",
        "FJqbH8myh8eSjSnZFmupgsrm2fbNkRyXoE4ZG15KKtjB",
        "6VpoJGFjkHD3xFWW4xnDeNi3WpddabjU1e5pYkYQoo7E",
      ]
    `);
    expect(home.private[0]!.address).toMatchInlineSnapshot(
      `"nssa18662lzzl7hksg3g7qrn8q00c59yf8fzmqahqtapl5y203g6ngcvqxa2s4w4n9w9d02r9xtrjmzq0dcyn6t5uy8ptelk22h2rzxhysfy3npseg6"`,
    );
  });

  test.each([
    ["abandon about", "has 2 words"],
    [MNEMONIC.replace("about", "abuot"), "word 12"],
    [MNEMONIC.replace("about", "abandon"), "checksum"],
  ])("a faulty phrase is refused without being quoted: %#", (phrase, problem) => {
    expect(() => parseMnemonic(phrase)).toThrow(problem);
    expect(() => parseMnemonic(phrase)).not.toThrow(/abandon|abuot/);
  });

  test("a restore never replaces another phrase", async () => {
    const wallet = await open(newHome());
    await wallet.newAccount("public");
    await expect(wallet.restore(MNEMONIC)).rejects.toMatchObject({ code: "wallet-exists" });
  });

  test("an address survives pasting, and any one wrong character is refused", async () => {
    const wallet = await open(newHome());
    const { text, ...keys } = (await wallet.newAccount("private", "mine")).address!;
    expect(parseAddress(` ${text.slice(0, 50).toUpperCase()}\n${text.slice(50)} `)).toEqual(keys);
    for (let at = 5; at < text.length; at++) {
      expect(() =>
        parseAddress(text.slice(0, at) + (text[at] === "q" ? "p" : "q") + text.slice(at + 1)),
      ).toThrow("checksum");
    }
    expect(() => parseAddress(wallet.exportViewingKey("mine"))).toThrow("viewing key, which is a secret");
  });

  test("a viewing key names the main account, and lacks what it takes to open that first", async () => {
    const wallet = await open(newHome());
    const { id } = await wallet.newAccount("private", "mine");
    const text = wallet.exportViewingKey("mine");
    expect(await (await open(newHome())).importViewingKey(text)).toMatchObject({ id, isViewOnly: true });

    const keys = new KeyTree(wallet.exportMnemonic()).privateKeys(0);
    const pda = { program: new Uint8Array(32), seed: new Uint8Array(32) };
    const { identifier } = mainAccountOf(keys);
    expect(mainAccountOf({ ...keys, nsk: keys.nsk! + 1n }).identifier).not.toBe(identifier);
    // The first output shows the identifier to a viewing key, so PDAs have others.
    expect(mainAccountOf(keys, pda).identifier).not.toBe(identifier);
    expect(() => mainAccountOf(parseViewingKey(text))).toThrow("only a spending key");
    await expect(wallet.importViewingKey(formatViewingKey({ ...keys, npk: 1n }))).rejects.toMatchObject({
      code: "bad-viewing-key",
    });
  });

  test("a label is unique whatever its case, and cannot pass for an id", async () => {
    const wallet = await open(newHome());
    const { id } = await wallet.newAccount("public", "Zoë");
    await expect(wallet.newAccount("private", "zoë")).rejects.toMatchObject({ code: "label-taken" });
    for (const label of ["", "1".repeat(32), "Public/x", "a:b", "pda", "\u001b[2J"]) {
      await expect(wallet.label("Zoë", label)).rejects.toMatchObject({ code: "bad-label" });
    }
    await expect(wallet.label(`Private/${formatId(id)}`, "x")).rejects.toMatchObject({
      code: "ambiguous-account",
    });
    await wallet.label(` 0x${toHex(id)} `, "zed");
    expect((await open(wallet.home)).accounts).toMatchObject([{ id, label: "zed" }]);
  });
});

describe("amounts", () => {
  test.each([
    [" 1_000 ", 1000n],
    ["1 000 000", 10n ** 6n],
    ["1,000,000", 10n ** 6n],
    ["+7", 7n],
    ["１２", 12n],
    [String(2n ** 128n - 1n), 2n ** 128n - 1n],
  ])("%s is read exactly", (text, amount) => {
    expect(parseAmount(text)).toBe(amount);
  });
  test.each([
    ["1,000", "ambiguous"],
    ["1.000", "ambiguous"],
    ["1.5", "whole"],
    ["1e3", "whole"],
    ["-1", "whole"],
    ["", "whole"],
    ["10 20", "whole"],
    ["0x10", "whole"],
    [String(2n ** 128n), "too large"],
  ])("%s is refused", (text, problem) => {
    expect(() => parseAmount(text)).toThrow(problem);
  });
});

describe("a password", () => {
  test("shared by two wallets gives them different keys, and hides all of each", async () => {
    const homes = [newHome(), newHome()];
    const made = [];
    for (const home of homes) {
      const wallet = await open(home, { password: "sésame" });
      const { id } = await wallet.newAccount("public", "savings");
      const file = readFileSync(keyFile(home), "utf8");
      for (const secret of [wallet.exportMnemonic().slice(0, 20), "savings", toHex(id)])
        expect(file).not.toContain(secret);
      made.push({ id, salt: JSON.parse(file).encrypted.kdf.salt });
    }
    expect(made[0]!.id).not.toEqual(made[1]!.id);
    expect(made[0]!.salt).not.toEqual(made[1]!.salt);
    await expect(open(homes[0]!)).rejects.toMatchObject({ code: "password-needed" });
    await expect(open(homes[0]!, { password: "sesame" })).rejects.toMatchObject({ code: "wrong-password" });
    expect((await open(homes[0]!, { password: "sésame".normalize("NFD") })).accounts).toHaveLength(1);
  });

  test("comes from the environment or a file, and can be changed and removed", async () => {
    const home = newHome();
    await createWalletHome(home, { mnemonic: MNEMONIC, public: ["a"] });
    await nssaJson(["wallet", "set-password"], inHome(home, { NSSA_WALLET_NEW_PASSWORD: "two words " }));
    expect(await nssa(["wallet", "export-mnemonic"], inHome(home))).toMatchObject({
      code: 1,
      stdout: "",
      stderr: expect.stringContaining("NSSA_WALLET_PASSWORD"),
    });
    const file = join(tempDir(), "password");
    writeFileSync(file, "\ufefftwo words \r\n");
    expect(
      await nssaJson(["wallet", "set-password", "--remove", "--password-file", file], inHome(home)),
    ).toEqual({ is_encrypted: false });
    expect((await open(home)).exportMnemonic()).toBe(MNEMONIC);
  });
});

describe("a wallet's files", () => {
  test("are its owner's alone", async () => {
    const home = newHome();
    await createWalletHome(home, { url, public: ["a"] });
    const modes = [".", ...readdirSync(home)].map((name) => [
      name,
      (statSync(join(home, name)).mode & 0o777).toString(8),
    ]);
    expect(Object.fromEntries(modes)).toEqual({ ".": "700", "config.json": "600", "wallet.json": "600" });
  });

  test.each([
    ["of a newer version", (text: string) => text.replace('"version": 1', '"version": 2'), "wallet-too-new"],
    ["cut short", (text: string) => text.slice(0, 200), "wallet-damaged"],
    [
      "with a spoilt key",
      (text: string) => text.replace('"secretKey": "', '"secretKey": "z'),
      "wallet-damaged",
    ],
  ])("%s are refused, never quoted and never overwritten", async (_, spoil, code) => {
    const home = newHome();
    await createWalletHome(home, { mnemonic: MNEMONIC, public: ["a"] });
    const spoilt = spoil(readFileSync(keyFile(home), "utf8"));
    writeFileSync(keyFile(home), spoilt);
    await expect(open(home)).rejects.toMatchObject({
      code,
      message: expect.not.stringContaining("abandon"),
      hint: expect.any(String),
    });
    expect(readFileSync(keyFile(home), "utf8")).toBe(spoilt);
  });

  test("may be edited by hand, where they are settings", async () => {
    const home = tempDir();
    const write = (text: string) => writeFileSync(join(home, "config.json"), text, "utf16le");
    write('\ufeff{\r\n"version": 1, "url": "node:1"\r\n}');
    expect(readConfig(home)).toEqual({ url: "node:1" });
    write('\ufeff{"version": 1, "ulr": "node:1"}');
    expect(() => readConfig(home)).toThrow("ulr");
  });

  test("keep every account when the first commands run at once", async () => {
    const home = newHome();
    const made = await Promise.all(
      [..."abcde"].map((label) =>
        nssaJson(["wallet", "account", "new", "public", "--label", label], inHome(home)),
      ),
    );
    const wallet = await open(home);
    expect(wallet.labels.map(({ target }) => target).sort()).toEqual(
      made.map(({ account_id }) => account_id).sort(),
    );
    const again = await createWalletHome(newHome(), {
      mnemonic: wallet.exportMnemonic(),
      public: [..."abcde"],
    });
    expect(wallet.accounts.map(({ id }) => id)).toEqual(again.public.map(({ id }) => id));
  });

  test("keep every account that was shown when the process is killed between writing and renaming", async () => {
    const home = newHome();
    const script = `
      import fs from "node:fs";
      import { syncBuiltinESMExports } from "node:module";
      const { Wallet } = await import(process.argv[1]);
      const wallet = await Wallet.open(process.argv[2], { node: process.argv[3] });
      await wallet.newAccount("public", "kept");
      fs.renameSync = () => process.kill(process.pid, "SIGKILL");
      syncBuiltinESMExports();
      await wallet.newAccount("public", "lost");`;
    const child = spawn(process.execPath, [
      "--input-type=module",
      "-e",
      script,
      compiledPath("wallet/wallet.js"),
      home,
      url,
    ]);
    expect(await once(child, "exit")).toEqual([null, "SIGKILL"]);
    expect(readdirSync(home).filter((name) => name.endsWith(".tmp"))).toHaveLength(1);

    const wallet = await open(home);
    await wallet.newAccount("public", "next");
    expect(wallet.accounts.map(({ label }) => label)).toEqual(["kept", "next"]);
    expect(readdirSync(home)).toEqual(["wallet.json"]);
  });
});
