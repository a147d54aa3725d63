import { copyFileSync, cpSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import {
  contribute,
  finalizeCeremony,
  initCeremony,
  verifyCeremony,
} from "../../../src/zk/ceremony/index.js";
import { prove } from "../../../src/zk/groth16/prover.js";
import { checkKeyFiles, keysIn, readKeySet } from "../../../src/zk/keys/index.js";
import { describeKeys } from "../../../src/zk/keys/make.js";
import { loadVerifier } from "../../../src/zk/verify/verifier.js";
import { circuitFile, TINY_JOBS, tinyCircuits } from "../../support/circuits.js";
import { nssa, nssaJson } from "../../support/cli.js";
import { tempDir } from "../../support/temp.js";
import { withPlainSnarkjs } from "../groth16/snarkjs.js";

const root = tempDir();
const at = (name: string) => join(root, name);
const circuits = tinyCircuits();
const start = { ptau: at("good.ptau"), circuits };
const flags = ["--ptau", start.ptau, "--circuits", circuits];
const receipts: { name: string; hash: string }[] = [];

function copyOf(name: string) {
  const copy = tempDir();
  cpSync(at(name), copy, { recursive: true });
  return copy;
}

beforeAll(async () => {
  await withPlainSnarkjs(
    root,
    `process.chdir(data);
    const tau = snarkjs.powersOfTau, curve = await snarkjs.curves.getCurveFromName("bn128");
    await tau.newAccumulator(curve, 3, "new.ptau");
    await tau.preparePhase2("new.ptau", "secretless.ptau");
    await tau.contribute("new.ptau", "unprepared.ptau", "first", "entropy");
    await tau.preparePhase2("unprepared.ptau", "good.ptau");`,
  );
  await nssaJson(["ceremony", "init", "--out", at("0"), ...flags]);
  const first = [
    "ceremony",
    "contribute",
    at("0"),
    "--out",
    at("1"),
    "--name",
    "first: #1 é",
    "--entropy-file",
    "-",
  ];
  receipts.push(await nssaJson(first, { input: "dice: 3 1 4 1 5" }));
  receipts.push(await contribute(at("1"), at("2"), { name: "second" }));
});

test("verifying lists each contribution by the hash that its contributor was shown", async () => {
  const { code, stdout } = await nssa(["ceremony", "verify", at("2"), ...flags]);
  expect(code).toBe(0);
  expect(stdout).toContain(
    `with 2 contributions.\n${receipts.map(({ name, hash }, i) => `${i + 1}  ${hash}  ${name}\n`).join("")}`,
  );
});

test("a folder's control characters are shown, and not sent to the terminal", async () => {
  const [first, second] = [at("a\u001b[2J"), at("b\u001b[2J")];
  const begun = await nssa(["ceremony", "init", "--out", first, ...flags]);
  expect(begun.stdout).toContain(`Hand ${at("a")}\\u001b[2J to`);
  const added = await nssa(["ceremony", "contribute", first, "--out", second, "--name", "third"]);
  expect(added.stdout).toContain(`hand ${at("b")}\\u001b[2J to`);
});

test("finalizing gives a key set that proves and verifies, and the same one on another machine", async () => {
  const printed = await nssaJson(["ceremony", "finalize", at("2"), "--out", at("keys"), ...flags], {
    env: { NSSA_CACHE_DIR: tempDir() },
  });
  const keySet = readKeySet(at("keys"));
  expect(printed).toMatchObject({ ...keySet, contributions: [{ hash: receipts[0].hash }, receipts[1]] });
  expect(keySet.manifest.label).toBe("ceremony");
  expect((await finalizeCeremony(at("2"), tempDir(), start)).keySet.manifest).toEqual(keySet.manifest);
  await checkKeyFiles(keySet.manifest, keySet.directory);
  const proved = await prove(keysIn(keySet), TINY_JOBS);
  const claims = proved.map((claim, index) => ({ ...claim, circuit: TINY_JOBS[index].circuit }));
  const verifier = await loadVerifier(keySet.manifest);
  expect([verifier.verify(claims).ok, verifier.verify([{ ...claims[0], inputs: [9n, 2n] }]).ok]).toEqual([
    true,
    false,
  ]);
});

test("keys with no phase-2 contribution cannot be finalized, and a node would refuse them", async () => {
  await expect(finalizeCeremony(at("0"), at("early"), start)).rejects.toMatchObject({
    code: "ceremony-incomplete",
  });
  expect(existsSync(at("early"))).toBe(false);
  const copy = copyOf("0");
  for (const name of ["account", "call-small", "call-large"])
    writeFileSync(join(copy, `${name}.wasm`), "unused");
  await expect(loadVerifier(await describeKeys(copy, "ceremony", ""))).rejects.toThrow("delta equals gamma");
});

test("a key that was tampered with does not verify, and the command exits with one JSON error", async () => {
  const copy = copyOf("2");
  const key = readFileSync(join(copy, "account.zkey"));
  // The second contribution's header, with its delta, over the first one's points.
  const earlier = readFileSync(join(at("1"), "account.zkey"));
  earlier.copy(key, 700, 700, earlier.length - 600);
  writeFileSync(join(copy, "account.zkey"), key);
  const { code, stdout } = await nssa(["ceremony", "verify", copy, ...flags, "--json"]);
  expect([code, JSON.parse(stdout).error]).toMatchObject([
    1,
    { code: "ceremony-invalid", message: expect.stringContaining("account key") },
  ]);
});

test("a contribution left out of one circuit's key is noticed", async () => {
  const copy = copyOf("2");
  copyFileSync(join(at("1"), "call-small.zkey"), join(copy, "call-small.zkey"));
  await expect(verifyCeremony(copy, start)).rejects.toThrow("not had the same contributions");
});

test("a key of another circuit does not verify, whatever the ceremony's record says", async () => {
  const copy = copyOf("2");
  copyFileSync(join(copy, "call-small.zkey"), join(copy, "account.zkey"));
  await expect(verifyCeremony(copy, start)).rejects.toMatchObject({ code: "ceremony-invalid" });
});

test("other circuits, other powers of tau and a newer format are named before any long work", async () => {
  const other = tinyCircuits();
  circuitFile("", "root", other);
  await expect(verifyCeremony(at("2"), { ...start, circuits: other })).rejects.toThrow(
    "began with the circuits",
  );
  await expect(verifyCeremony(at("2"), { ...start, ptau: at("secretless.ptau") })).rejects.toThrow(
    "powers-of-tau file",
  );
  const copy = copyOf("2");
  writeFileSync(join(copy, "ceremony.json"), '{"version":3}');
  await expect(verifyCeremony(copy, start)).rejects.toThrow("needs a newer nssa-chain");
});

test.each([
  ["secretless.ptau", "Nobody has contributed"],
  ["unprepared.ptau", "not been prepared for phase 2"],
  ["absent.ptau", "no such file"],
  ["0/account.zkey", "wrong header"],
])("a ceremony does not start from %s", async (name, problem) => {
  await expect(initCeremony(at("refused"), { circuits, ptau: at(name) })).rejects.toThrow(problem);
  expect(existsSync(at("refused"))).toBe(false);
});

test("a contribution needs a plain name and a new folder, and entropy has no flag that takes it as text", async () => {
  for (const name of [" ", "é".repeat(33), "a\u001b[2J"]) {
    await expect(contribute(at("2"), at("3"), { name })).rejects.toMatchObject({
      code: "bad-contributor-name",
    });
  }
  await expect(contribute(at("1"), at("2"), { name: "again" })).rejects.toMatchObject({
    code: "output-exists",
  });
  const { stderr } = await nssa([
    "ceremony",
    "contribute",
    at("2"),
    "--out",
    at("3"),
    "--name",
    "x",
    "--entropy",
    "secret",
  ]);
  expect(stderr).toContain("Unknown option '--entropy'");
});

test("added circuits have a ceremony and a key set of their own", async () => {
  const folder = tempDir();
  cpSync(circuits, folder, { recursive: true });
  copyFileSync(join(circuits, "account.circom"), join(folder, "long-steps.circom"));
  const own = ["--ptau", start.ptau, "--circuits", folder];
  const record = await nssaJson(["ceremony", "init", "--out", at("added-0"), "--only", "long-steps", ...own]);
  expect(record).toMatchObject({ version: 2, circuits: ["longSteps"] });
  await contribute(at("added-0"), at("added-1"), { name: "only" });
  const { manifest } = await nssaJson(["ceremony", "finalize", at("added-1"), "--out", at("added"), ...own]);
  expect([manifest.version, manifest.circuit_hash, Object.keys(manifest.circuits)]).toEqual([
    2,
    record.circuit_hash,
    ["longSteps"],
  ]);
  expect(await nssaJson(["keys", "inspect", at("added"), "--circuits", folder])).toMatchObject({
    circuits_match: true,
  });
  expect(await nssaJson(["keys", "inspect", at("added")])).toMatchObject({ circuits_match: false });
  expect(() => readKeySet(at("added"))).toThrow("version");
});
