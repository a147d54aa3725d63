import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { open } from "lmdb";
import { expect, onTestFinished, test, vi } from "vitest";
import { openStore, openTemporaryStore, prefixRange } from "../../src/store/index.js";
import { packagePath } from "../../src/system/paths.js";
import { run } from "../support/cli.js";
import { tempDir } from "../support/temp.js";
import { waitFor } from "../support/wait.js";
import { bytes, commit, hex, referenceRoot, storeFor, text } from "./helpers.js";

const WRITER = packagePath("test", "store", "writer.js");
const lastHeight = (output: string) => BigInt(output.trim().split("\n").at(-1)!);

async function startWriter(directory: string) {
  const child = spawn(process.execPath, [WRITER, directory], { stdio: ["ignore", "pipe", "inherit"] });
  onTestFinished(() => void child.kill("SIGKILL"));
  const closed = once(child, "close");
  let output = "";
  child.stdout.on("data", (data) => {
    output += data;
  });
  await waitFor("the first commit", () => output !== "");
  const kill = async () => {
    child.kill("SIGKILL");
    await closed;
    return lastHeight(output);
  };
  return { child, kill };
}

/** Checks that entries, height and root are all of one block, and gives its height. */
async function wholeHeight(directory: string) {
  const store = openStore(directory);
  const { height, state } = store;
  expect(new Set([...state.range(prefixRange(bytes("key")))].map(([, value]) => text(value)))).toEqual(
    new Set([String(height)]),
  );
  expect([...state.range(prefixRange(bytes("log")))]).toHaveLength(Number(height));
  expect(hex(store.root)).toBe(
    referenceRoot(new Map([...state.range({})].map(([key, value]) => [hex(key), value]))),
  );
  for (const snapshot of store.snapshots.list())
    expect(await store.snapshots.loadChunk(snapshot.height, snapshot.format, 0)).not.toHaveLength(0);
  await store.close();
  return height;
}

test("after SIGKILL at any moment, state, height and hash are of one block, and no acknowledged block is lost", async () => {
  const directory = tempDir();
  for (let round = 0; round < 8; round++) {
    const acknowledged = await (await startWriter(directory)).kill();
    expect([acknowledged, acknowledged + 1n]).toContain(await wholeHeight(directory));
  }
});

test("a commit that the disk refuses throws, and writes nothing", async () => {
  const directory = tempDir();
  const limited = 'ulimit -f 4096; exec "$@"';
  const { code, stdout, stderr } = await run("bash", [
    "-c",
    limited,
    "bash",
    process.execPath,
    WRITER,
    directory,
    "200000",
  ]);
  expect(code).toBe(1);
  expect(stderr).toContain("could not be written");
  expect(await wholeHeight(directory)).toBe(lastHeight(stdout));
});

test("the file is opened so that a commit returns only after its flush", () => {
  const directory = tempDir();
  storeFor({}, directory);
  // lmdb shares one environment for a path, and refuses this when that one flushes within each commit.
  expect(() => open({ path: join(directory, "state.mdb"), overlappingSync: true })).toThrow(
    "opened without this flag",
  );
});

test("a second process cannot open the directory, even while the first is paused, until the first dies", async () => {
  const directory = tempDir();
  const { child, kill } = await startWriter(directory);
  const refusal = `The data in ${directory} is in use by process ${child.pid}.`;
  expect(() => openStore(directory)).toThrow(refusal);
  child.kill("SIGSTOP");
  expect(() => openStore(directory)).toThrow(refusal);
  await kill();
  expect(storeFor({}, directory).height).toBeGreaterThan(0n);
});

test("one process cannot open the directory twice, and the attempt does not free it for others", async () => {
  const directory = tempDir();
  const store = storeFor({}, directory);
  expect(() => openStore(directory)).toThrow(expect.objectContaining({ code: "data-in-use" }));
  commit(store, { still: "works" });
  expect((await run(process.execPath, [WRITER, directory])).stderr).toContain(
    `in use by process ${process.pid}`,
  );
  await store.close();
  expect(text(storeFor({}, directory).state.get(bytes("still")))).toBe("works");
});

test("data of a newer format is refused by name", async () => {
  const directory = tempDir();
  await openStore(directory).close();
  const file = open({ path: join(directory, "state.mdb"), overlappingSync: false });
  file
    .openDB({ name: "meta", encoding: "binary", keyEncoding: "binary" })
    .putSync(Buffer.from("head"), Buffer.from('{"format":2}'));
  await file.close();
  expect(() => openStore(directory)).toThrow("has format 2, and this version reads format 1");
});

test("a throwaway store deletes its folder", async () => {
  const parent = tempDir();
  vi.stubEnv("TMPDIR", parent);
  onTestFinished(() => void vi.unstubAllEnvs());
  const store = openTemporaryStore();
  const folder = join(parent, readdirSync(parent)[0]!);
  commit(store, { a: "1" });
  await store.close();
  expect(existsSync(folder)).toBe(false);
});
