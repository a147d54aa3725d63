// What the first release wrote. A failure here means that its chains, nodes or wallets no longer work.
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { open } from "lmdb";
import { describe, expect, onTestFinished, test } from "vitest";
import { type App, createApp, createVerifier } from "../../src/app/index.js";
import { initChainRequest } from "../../src/devnode/genesis.js";
import { readGenesisFile } from "../../src/genesis/index.js";
import { readAppConfig } from "../../src/node/home/app-config.js";
import { appDataFolder, genesisFile, openHome } from "../../src/node/home/home.js";
import { BUILT_INS } from "../../src/programs/index.js";
import { toHex } from "../../src/protocol/bytes.js";
import { formatAccountId, formatId } from "../../src/protocol/ids.js";
import { openOutput } from "../../src/protocol/output.js";
import {
  decodeQueryResponse,
  encodeQuery,
  encryptedOutputFromJson,
  fieldFromJson,
  type QueryName,
  type QueryRequestOf,
} from "../../src/protocol/queries.js";
import { TABLE } from "../../src/protocol/state-keys.js";
import { decodeTransaction } from "../../src/protocol/transaction-codec.js";
import { openStore, openTemporaryStore, type Store } from "../../src/store/index.js";
import { loadProgram } from "../../src/vm/program.js";
import { createWalletHome, Wallet } from "../../src/wallet/index.js";
import { privateKeysOf } from "../../src/wallet/keys/keyring.js";
import { KeyringFile } from "../../src/wallet/storage/keyring-file.js";
import { assertCircuitsMatch } from "../../src/zk/keys/index.js";
import { tempDir } from "../support/temp.js";
import { GOLDEN, type GoldenBlock, PASSWORD } from "./layout.js";

const blocks: GoldenBlock[] = readFileSync(join(GOLDEN, "blocks.jsonl"), "utf8")
  .trimEnd()
  .split("\n")
  .map((line) => JSON.parse(line));
const genesis = readGenesisFile(genesisFile(join(GOLDEN, "home")));
const bytecode = new Uint8Array(readFileSync(join(GOLDEN, "hello.nssa")));

/** A copy, since opening a store or a wallet may write to it. */
function copyOf(name: string) {
  const folder = tempDir();
  cpSync(join(GOLDEN, name), folder, { recursive: true });
  return folder;
}

function dataDirectory() {
  const folder = appDataFolder(copyOf("home"));
  writeFileSync(join(folder, "state.mdb"), gunzipSync(readFileSync(join(folder, "state.mdb.gz"))));
  return folder;
}

async function appOn(store: Store) {
  onTestFinished(() => store.close());
  return createApp({ store, verifier: createVerifier({ threads: false }) });
}

async function query<Name extends QueryName>(app: App, name: Name, request: QueryRequestOf<Name>) {
  const { value } = await app.query({ ...encodeQuery(name, request), height: 0n, prove: false });
  return decodeQueryResponse(name, value!);
}

async function run(app: App, { height, time_ms, proposer, votes, txs }: Omit<GoldenBlock, "app_hash">) {
  app.beginBlock({
    height: BigInt(height),
    timeMs: BigInt(time_ms),
    proposer: Buffer.from(proposer, "hex"),
    votes: votes.map(({ address, power, signed }) => ({
      address: Buffer.from(address, "hex"),
      power: BigInt(power),
      signed,
    })),
    evidence: [],
  });
  const results = [];
  for (const { bytes } of txs) {
    const { code, gasUsed } = await app.deliverTx(Buffer.from(bytes, "base64"));
    results.push({ bytes, code, gas_used: String(gasUsed) });
  }
  const { appHash } = app.endBlock();
  app.commit();
  return { height, txs: results, app_hash: toHex(appHash) };
}

async function replay(app: App, from: GoldenBlock[]) {
  for (const block of from) expect(block).toMatchObject(await run(app, block));
}

describe("the first release's", () => {
  test("blocks hold every kind of transaction, and replay from its genesis to the same results and app hashes", async () => {
    const txs = blocks
      .flatMap(({ txs }) => txs)
      .map(({ bytes }) => decodeTransaction(Buffer.from(bytes, "base64")));
    expect(new Set(txs.map(({ kind }) => kind))).toEqual(
      new Set(["public", "private", "deployment", "staking"]),
    );
    const app = await appOn(openTemporaryStore());
    await app.initChain(initChainRequest(genesis.document));
    await replay(app, blocks);
  });

  test("built-in programs have the ids that they have now, and its keys are for today's circuits", () => {
    const ids = (programs: typeof BUILT_INS) =>
      Object.fromEntries(programs.map(({ name, id }) => [name, formatId(id)]));
    expect(ids(BUILT_INS)).toEqual(ids(genesis.appState.programs.map(({ program }) => program)));
    assertCircuitsMatch(genesis.keys!);
  });

  test("home opens, and its data directory goes on from its last block as a replayed one does", async () => {
    expect(openHome(join(GOLDEN, "home")).name).toBe("node0");
    expect(readAppConfig(join(GOLDEN, "home")).snapshots.interval).toBe(20);
    const [stored, replayed] = [await appOn(openStore(dataDirectory())), await appOn(openTemporaryStore())];
    const last = blocks.at(-1)!;
    expect([stored.info().height, toHex(stored.info().appHash)]).toEqual([
      BigInt(last.height),
      last.app_hash,
    ]);

    await replayed.initChain(initChainRequest(genesis.document));
    await replay(replayed, blocks);
    const next = { ...last, height: last.height + 1, txs: [] };
    expect(await run(stored, next)).toEqual(await run(replayed, next));
  });

  test("snapshot is served, and restores a node that reaches the same later hashes", async () => {
    const [source, app] = [await appOn(openStore(dataDirectory())), await appOn(openTemporaryStore())];
    const snapshot = source.listSnapshots()[0]!;
    const height = Number(snapshot.height);
    expect(await app.offerSnapshot(snapshot, Buffer.from(blocks[height - 1]!.app_hash, "hex"))).toBe(
      "accept",
    );
    const chunk = await source.loadSnapshotChunk(snapshot.height, snapshot.format, 0);
    expect(await app.applySnapshotChunk({ index: 0, chunk, sender: "" })).toMatchObject({ restored: true });
    await replay(app, blocks.slice(height));
  });

  test("built program loads, under the id that the chain gave it", async () => {
    const program = loadProgram(bytecode);
    const app = await appOn(openStore(dataDirectory()));
    expect(await query(app, "program", { program_id: formatId(program.id) })).toMatchObject({
      name: "hello",
      bytecode: Buffer.from(bytecode).toString("base64"),
    });
  });

  test("wallet opens, plain or encrypted, and knows its private funds with no node", async () => {
    const plain = await Wallet.open(copyOf("wallet"));
    expect((await plain.account("savings", { offline: true })).balance).toBe(750n);
    expect((await Wallet.open(copyOf("encrypted-wallet"), { password: PASSWORD })).accounts).toEqual(
      plain.accounts,
    );
    await expect(Wallet.open(copyOf("encrypted-wallet"))).rejects.toMatchObject({ code: "password-needed" });
  });

  test("wallet's chain file is whole after it has been saved in today's version", async () => {
    const home = copyOf("wallet");
    const wallet = await Wallet.open(home);
    const read = async () => [
      await wallet.history({ offline: true, limit: 100 }),
      await wallet.balances({ offline: true }),
    ];
    const before = await read();
    await wallet.abandon(undefined, { offline: true });
    const file = readdirSync(join(home, "chains")).find((name) => name !== "last.json")!;
    expect(JSON.parse(readFileSync(join(home, "chains", file), "utf8")).version).toBe(2);
    expect(before[0]!.length).toBeGreaterThan(5);
    expect(await read()).toEqual(before);
  });

  test("mnemonic gives the same keys, which hold funds and decrypt payments on its chain", async () => {
    const keyring = await new KeyringFile(join(GOLDEN, "wallet")).read();
    const home = tempDir();
    const derived = await createWalletHome(home, {
      mnemonic: keyring.mnemonic,
      public: ["a", "b"],
      private: ["c", "d"],
    });
    const keys = (await new KeyringFile(home).read()).keys;
    expect(keyring.keys).toEqual(expect.arrayContaining(keys));

    const app = await appOn(openStore(dataDirectory()));
    const bob = await query(app, "account", { account_id: formatAccountId(derived.public[1]!.id) });
    expect(bob.balance).toBe(String(1_000_000_000 + 1_000 - 900));
    const balances = (await query(app, "outputs", {})).outputs.flatMap((output) => {
      const place = { commitment: fieldFromJson(output.commitment), index: output.index_in_tx };
      return (
        openOutput(encryptedOutputFromJson(output), privateKeysOf(keyring)[1]!, place)?.account.balance ?? []
      );
    });
    expect(balances).toContain(900n);
  });
});

describe("a newer version is refused, and named as that, in", () => {
  function raise(file: string, pattern = /((?:"version":|"format":|version =) ?)1\b/) {
    const text = readFileSync(file, "utf8");
    expect(text).toMatch(pattern);
    writeFileSync(
      file,
      text.replace(pattern, (_, before) => `${before}99`),
    );
  }

  test.each([
    [
      "a genesis",
      "config/genesis.json",
      /("app_state": \{\s*"version": )1/,
      (home) => readGenesisFile(genesisFile(home)),
    ],
    [
      "a key manifest",
      "config/genesis.json",
      /("keys": \{\s*"version": )1/,
      (home) => readGenesisFile(genesisFile(home)),
    ],
    ["a home", "node.json", undefined, openHome],
    ["the app's settings", "config/app.toml", undefined, readAppConfig],
  ])("%s", (_, file, pattern, read) => {
    const home = copyOf("home");
    raise(join(home, file), pattern);
    expect(() => read(home)).toThrow(/needs a newer nssa-chain|has version 99, and this nssa reads up to 1/);
  });

  test.each([
    ["wallet", "wallet.json"],
    ["wallet", "config.json"],
    ...readdirSync(join(GOLDEN, "wallet", "chains")).map((name) => ["wallet", join("chains", name)]),
    ["encrypted-wallet", "wallet.json"],
  ])("%s/%s", async (name, file) => {
    const home = copyOf(name);
    raise(join(home, file));
    const read = async () =>
      (await Wallet.open(home, { password: PASSWORD })).account("savings", { offline: true });
    await expect(read()).rejects.toMatchObject({ code: "wallet-too-new" });
  });

  test("a built program", () => {
    expect(() => loadProgram(bytecode.with("NSSA".length, 2))).toThrow(
      "has version 2, and this release reads version 1",
    );
  });

  test("a data directory", async () => {
    const folder = dataDirectory();
    const file = open({ path: join(folder, "state.mdb"), overlappingSync: false });
    const [meta, head] = [
      file.openDB({ name: "meta", encoding: "binary", keyEncoding: "binary" }),
      Buffer.from("head"),
    ];
    meta.putSync(head, Buffer.from(JSON.stringify({ ...JSON.parse(meta.get(head)), format: 2 })));
    await file.close();
    expect(() => openStore(folder)).toThrow("has format 2, and this version reads format 1");
  });

  test("the state inside it", async () => {
    const [store, key] = [openStore(dataDirectory()), Uint8Array.of(TABLE.chain)];
    const block = store.begin();
    block.set(key, Uint8Array.from(block.get(key)!).with(0, 3));
    block.commit(store.height + 1n);
    await expect(appOn(store)).rejects.toThrow("has version 3, and this release reads up to version 2");
  });

  test("a snapshot", async () => {
    const folder = dataDirectory();
    const snapshot = join(folder, "snapshots", readdirSync(join(folder, "snapshots"))[0]!);
    raise(join(snapshot, "manifest.json"));
    const errors: unknown[] = [];
    const app = await appOn(openStore(folder, { onSnapshotError: (error) => errors.push(error) }));
    expect(app.listSnapshots()).toEqual([]);
    expect(String(errors)).toContain("has format 99, and this version reads format 1");
  });
});
