import {
  appendFileSync,
  cpSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { beforeAll, beforeEach, describe, expect, test, vi } from "vitest";
import { prove } from "../../../src/zk/groth16/prover.js";
import {
  assertCircuitsMatch,
  checkKeyFiles,
  circuitHash,
  downloadKeySet,
  installKeySet,
  KEY_CHUNK_BYTES_MAX,
  type KeyChunkRequest,
  type KeySet,
  type KeySource,
  keysIn,
  localKeySet,
  parseKeyManifest,
  readKeyChunk,
  readKeySet,
  remoteKeys,
} from "../../../src/zk/keys/index.js";
import { loadVerifier } from "../../../src/zk/verify/verifier.js";
import { TINY_JOBS, tinyCircuits } from "../../support/circuits.js";
import { nssa, nssaJson } from "../../support/cli.js";
import { tempDir } from "../../support/temp.js";

const circuits = tinyCircuits();
const firstCache = tempDir();
let made: KeySet;
let racers;

const useCache = (directory = tempDir()) => {
  vi.stubEnv("NSSA_CACHE_DIR", directory);
  return directory;
};
const newHome = () => installKeySet(made, join(tempDir(), "keys"));
const serve =
  (asked: KeyChunkRequest[] = []) =>
  async (request: KeyChunkRequest) => {
    asked.push(request);
    return readKeyChunk(made.directory, { ...request, length: Math.min(request.length, 1000) });
  };

/** Replaces the file, since writing into it would also change its other links. */
function spoil(path: string) {
  const bytes = readFileSync(path);
  rmSync(path);
  writeFileSync(path, bytes.with(200, bytes[200] ^ 1));
}

async function expectToProve(keys: KeySource) {
  const [proved] = await prove(keys, [TINY_JOBS[0]]);
  expect((await loadVerifier(made.manifest)).verify([{ ...proved, circuit: "account" }])).toEqual({
    ok: true,
  });
}

beforeAll(async () => {
  useCache(firstCache);
  racers = await Promise.all([1, 2].map(() => nssa(["keys", "make", "--circuits", circuits, "--json"])));
  made = await localKeySet({ circuits });
});
beforeEach(() => void useCache());

describe("local keys", () => {
  test("are made once, with progress, by two commands that start together, and are labelled", () => {
    expect(racers.map(({ code, stdout }) => [code, JSON.parse(stdout)])).toEqual([
      [0, made],
      [0, made],
    ]);
    expect(racers.filter(({ stderr }) => stderr.includes("Making the proving keys"))).toHaveLength(1);
    expect(made.manifest).toMatchObject({ version: 1, label: "local", circuit_hash: circuitHash(circuits) });
    expect(readdirSync(made.directory)).toHaveLength(7);
  });

  test("are made afresh, from new secrets, when the cached ones are damaged", async () => {
    const cache = useCache();
    cpSync(firstCache, cache, { recursive: true });
    spoil(join(made.directory.replace(firstCache, cache), "account.zkey"));
    const again = await localKeySet({ circuits });
    await checkKeyFiles(again.manifest, again.directory);
    const [before, after] = [made, again].map(({ manifest }) => manifest.circuits.account.verifying_key);
    for (const point of ["alpha", "beta", "gamma", "delta"]) expect(after[point]).not.toBe(before[point]);
  });
});

describe("the circuit hash", () => {
  test("follows the code of included files, but not comments, line endings or the folder", () => {
    const copy = tinyCircuits();
    const path = join(copy, "root.circom");
    writeFileSync(path, `/* include "x"; */ ${readFileSync(path, "utf8").replaceAll("\n", " // note\r\n")}`);
    expect(circuitHash(copy)).toBe(circuitHash(circuits));
    appendFileSync(path, "function unused() { return 1; }");
    expect(circuitHash(copy)).not.toBe(circuitHash(circuits));
  });

  test("of another network's keys is named up front", () => {
    expect(() => assertCircuitsMatch(made.manifest)).toThrow(
      `keys are for circuits ${made.manifest.circuit_hash}, but this release has circuits ${circuitHash()}`,
    );
    expect(() => assertCircuitsMatch({ circuit_hash: circuitHash() })).not.toThrow();
  });
});

test.each([
  [(json) => ({ ...json, version: 2 }), /version: .*needs a newer nssa-chain/],
  [(json) => ({ ...json, label: "trusted" }), /at label/],
  [(json) => ({ ...json, extra: 1 }), /extra/],
  [(json) => ({ ...json, circuits: { account: json.circuits.account } }), /circuits\.callSmall/],
  [(json) => JSON.parse(JSON.stringify(json).replace(/"size":\d+/, '"size":1e12')), /proving_key\.size/],
  [(json) => JSON.parse(JSON.stringify(json).replace(/"sha256":"\w\w\w/, '"sha256":"../')), /sha256/],
  [() => null, /top level/],
])("a manifest that is newer or malformed is refused by field: case %#", (edit, message) => {
  expect(() => parseKeyManifest(edit(made.manifest))).toThrow(message);
});

describe("a node home", () => {
  test("shares the cache's files, and can be given them twice", async () => {
    const home = installKeySet(made, newHome().directory);
    expect(readKeySet(home.directory)).toEqual(home);
    expect(readdirSync(home.directory)).toEqual(readdirSync(made.directory));
    const [ours, cached] = [home, made].map(({ directory }) => statSync(join(directory, "account.zkey")).ino);
    expect(ours).toBe(cached);
  });

  test("still proves after the key cache is deleted and the home has moved", async () => {
    const cache = useCache();
    cpSync(firstCache, cache, { recursive: true });
    const home = installKeySet(await localKeySet({ circuits }), join(tempDir(), "keys"));
    rmSync(cache, { recursive: true });
    const moved = join(tempDir(), "keys");
    cpSync(home.directory, moved, { recursive: true });
    rmSync(home.directory, { recursive: true });
    await checkKeyFiles(made.manifest, moved);
    await expectToProve(keysIn({ directory: moved }));
    await expectToProve(remoteKeys(made.manifest, async (request) => readKeyChunk(moved, request)));
  });

  test("with another key than genesis names, or without one, is told which", async () => {
    const { directory } = newHome();
    spoil(join(directory, "call-large.zkey"));
    await expect(checkKeyFiles(made.manifest, directory)).rejects.toThrow(
      "not this network's proving key of the callLarge circuit",
    );
    rmSync(join(directory, "account.wasm"));
    await expect(checkKeyFiles(made.manifest, directory)).rejects.toThrow(
      "witness generator of the account circuit is missing",
    );
  });
});

describe("serving keys", () => {
  const request = { circuit: "account", kind: "proving_key", offset: 0, length: 4 } as const;

  test("gives the bytes asked for, and fewer at the end of the file", () => {
    const { size } = made.manifest.circuits.account.proving_key;
    expect(Buffer.from(readKeyChunk(made.directory, request)).toString()).toBe("zkey");
    const lengthAt = (offset: number) => readKeyChunk(made.directory, { ...request, offset }).length;
    expect([size - 1, size, Number.MAX_SAFE_INTEGER].map(lengthAt)).toEqual([1, 0, 0]);
  });

  test.each([
    { circuit: "../manifest" },
    { circuit: "constructor" },
    { kind: "manifest" },
    { offset: -1 },
    { offset: 0.5 },
    { offset: 2 ** 53 },
    { length: 0 },
    { length: Number.NaN },
    { length: KEY_CHUNK_BYTES_MAX + 1 },
  ])("refuses %o", (wrong) => {
    expect(() => readKeyChunk(made.directory, { ...request, ...wrong })).toThrow(
      expect.objectContaining({ code: "bad-key-chunk" }),
    );
  });
});

describe("fetching keys", () => {
  test("gets only the circuit that is needed, once, and again if the cached file is damaged", async () => {
    const asked: KeyChunkRequest[] = [];
    await expectToProve(remoteKeys(made.manifest, serve(asked)));
    expect(new Set(asked.splice(0).map(({ circuit }) => circuit))).toEqual(new Set(["account"]));
    const { provingKey } = await remoteKeys(made.manifest, serve(asked))("account");
    expect(asked).toEqual([]);
    spoil(provingKey);
    await expectToProve(remoteKeys(made.manifest, serve(asked)));
    expect(new Set(asked.map(({ kind }) => kind))).toEqual(new Set(["proving_key"]));
  });

  test("downloads nothing on the machine that made them", async () => {
    useCache(firstCache);
    const asked: KeyChunkRequest[] = [];
    await expectToProve(remoteKeys(made.manifest, serve(asked)));
    expect(asked).toEqual([]);
  });

  test.each([
    ["its SHA-256 is", async ({ length }) => new Uint8Array(length)],
    ["it ends after 0 of", async () => new Uint8Array()],
    ["more bytes than were asked for", async ({ length }) => new Uint8Array(length + 1)],
  ])("from a node that lies keeps nothing, and says: %s", async (problem, fetchChunk) => {
    const cache = useCache();
    await expect(remoteKeys(made.manifest, fetchChunk)("account")).rejects.toThrow(problem);
    expect(readdirSync(cache)).toEqual([]);
  });

  test("can fill a new home", async () => {
    const { directory } = await downloadKeySet(made.manifest, serve(), join(tempDir(), "keys"));
    await checkKeyFiles(made.manifest, directory);
    expect(readKeySet(directory).manifest).toEqual(made.manifest);
  });
});

describe("nssa keys", () => {
  test("inspects a key set or a home, and says whether this release can prove with it", async () => {
    const home = newHome();
    expect(await nssaJson(["keys", "inspect", join(home.directory, ".."), "--circuits", circuits])).toEqual({
      ...home,
      circuits_match: true,
    });
    expect((await nssa(["keys", "inspect", home.directory])).stdout).toMatch(
      /for development.*This release cannot prove/s,
    );
    spoil(join(home.directory, "account.zkey"));
    expect(await nssa(["keys", "inspect", home.directory])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("key-file-mismatch"),
    });
  });

  test("makes no keys when asked to inspect, and never writes over a folder's keys", async () => {
    const cache = useCache();
    expect((await nssa(["keys", "inspect"])).stderr).toContain("nssa keys make");
    expect((await nssa(["keys", "make", "--out", made.directory])).stderr).toContain("error[output-exists]");
    expect(existsSync(join(cache, "keys"))).toBe(false);
  });
});
