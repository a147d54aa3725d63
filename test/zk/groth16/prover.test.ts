import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { beforeAll, expect, test } from "vitest";
import { compiledPath } from "../../../src/system/paths.js";
import { compileCircuit } from "../../../src/zk/groth16/compile.js";
import { ConstraintError, prove } from "../../../src/zk/groth16/prover.js";
import { makeProvingKeys } from "../../../src/zk/groth16/setup.js";
import { ProvingKey } from "../../../src/zk/groth16/zkey.js";
import type { ProvingFiles } from "../../../src/zk/keys/source.js";
import { decodeProof, encodeProof, type Proof } from "../../../src/zk/verify/proof.js";
import { loadVerifier, type Verifier } from "../../../src/zk/verify/verifier.js";
import { circuitFile } from "../../support/circuits.js";
import { run } from "../../support/cli.js";
import { tempDir } from "../../support/temp.js";
import { withPlainSnarkjs } from "./snarkjs.js";

/** Dense signals and bits, in `rows` rows of the key: its constraints, and one each for 1, `out` and `seed`. */
const chain = (rows: number) => `include "circomlib/circuits/bitify.circom";
template Chain(n) {
  signal input seed, small;
  signal output out;
  signal links[n];
  _ <== Num2Bits(64)(small);
  links[0] <== seed * small;
  for (var i = 1; i < n; i++) links[i] <== (links[i - 1] + i) * (links[i - 1] - seed);
  out <== links[n - 1];
}
component main {public [seed]} = Chain(${rows - 64 - 3});`;

const NAMES = ["full", "over"] as const;
const input = { seed: 3n ** 150n, small: 0xdead_beefn };
const files = {} as Record<string, ProvingFiles>;
const keys = async (name: string) => files[name];
let verifier: Verifier;

beforeAll(async () => {
  const jobs = [];
  for (const [index, name] of NAMES.entries()) {
    const { r1cs, witnessGenerator } = await compileCircuit(circuitFile(chain(512 + index)));
    files[name] = { witnessGenerator, provingKey: join(tempDir(), "key.zkey") };
    jobs.push({ r1cs, provingKey: files[name].provingKey });
  }
  await makeProvingKeys(jobs);
  const entry = (name: string) => [
    name,
    { verifying_key: new ProvingKey(files[name].provingKey).verifyingKey() },
  ];
  verifier = await loadVerifier({ circuits: Object.fromEntries(NAMES.map(entry)) });
});

test("proofs verify when the rows just fill the domain, and when they just overflow it", async () => {
  expect(NAMES.map((name) => new ProvingKey(files[name].provingKey).header.domainSize)).toEqual([512, 1024]);
  const fractions: number[] = [];
  const jobs = NAMES.map((circuit) => ({ circuit, input }));
  const proved = await prove(keys, jobs, (_, fraction) => fractions.push(fraction!));
  expect(proved.map(({ proof, inputs }) => [proof.length, inputs[1]])).toEqual(
    NAMES.map(() => [256, input.seed]),
  );
  expect(verifier.verify(proved.map((claim, index) => ({ ...claim, circuit: NAMES[index] })))).toEqual({
    ok: true,
  });
  expect([fractions[0], fractions.at(-1)]).toEqual([0, 1]);
  expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
});

test("plain snarkjs proves and verifies with our keys, and each side accepts the other's proofs", async () => {
  const [ours] = await prove(keys, [{ circuit: "over", input }]);
  const { a, b, c } = decodeProof(ours.proof) as Proof;
  const proof = { pi_a: [...a, 1], pi_b: [b.slice(0, 2), b.slice(2), [1, 0]], pi_c: [...c, 1] };
  const { theirs, verdicts } = await withPlainSnarkjs(
    { ...files.over, input, proof, inputs: ours.inputs },
    `const theirs = await snarkjs.groth16.fullProve(data.input, data.witnessGenerator, data.provingKey);
    const key = await snarkjs.zKey.exportVerificationKey(data.provingKey);
    const verdicts = [
      await snarkjs.groth16.verify(key, theirs.publicSignals, theirs.proof),
      await snarkjs.groth16.verify(key, data.inputs, data.proof),
      await snarkjs.groth16.verify(key, [data.inputs[0], "1"], data.proof),
    ];
    return { theirs, verdicts };`,
  );
  expect(verdicts).toEqual([true, true, false]);
  expect(theirs.publicSignals.map(BigInt)).toEqual(ours.inputs);
  const point = (coordinates) => coordinates.slice(0, 2).flat().map(BigInt);
  const encoded = encodeProof({
    a: point(theirs.proof.pi_a),
    b: point(theirs.proof.pi_b),
    c: point(theirs.proof.pi_c),
  });
  expect(verifier.verify([{ circuit: "over", proof: encoded, inputs: ours.inputs }])).toEqual({ ok: true });
});

test("two proofs of one statement have no point in common", async () => {
  const job = { circuit: "full", input };
  const points = (await prove(keys, [job, job])).flatMap(({ proof }) => Object.values(decodeProof(proof)));
  expect(new Set(points.map(String)).size).toBe(6);
});

test("the keys of a set share alpha, beta and gamma, and each has a delta of its own", () => {
  const [first, second] = NAMES.map((name) => new ProvingKey(files[name].provingKey).verifyingKey());
  expect(second).toMatchObject({ alpha: first.alpha, beta: first.beta, gamma: first.gamma });
  expect(new Set([first.delta, second.delta, first.gamma, first.beta]).size).toBe(4);
});

test("a false statement fails with its template and line, and the prover goes on working", async () => {
  const jobs = [input, { ...input, small: 2n ** 64n }].map((values) => ({ circuit: "full", input: values }));
  const error = await prove(keys, jobs).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(ConstraintError);
  expect(error.trace).toMatchObject([{ template: "Num2Bits" }, { template: "Chain", line: 7 }]);
  const [proved] = await prove(keys, jobs.slice(0, 1));
  expect(verifier.verify([{ ...proved, circuit: "full" }])).toEqual({ ok: true });
});

test("a proof from a rigged key, or of another statement than was meant, never reaches the caller", async () => {
  const rigged = join(tempDir(), "rigged.zkey");
  const bytes = readFileSync(files.full.provingKey);
  const lastPoint = bytes.length - 80 - 64;
  writeFileSync(rigged, bytes.copyWithin(lastPoint, lastPoint - 64, lastPoint));
  const job = { circuit: "full", input };
  const refusal = { code: "proof-invalid" };
  await expect(prove(async () => ({ ...files.full, provingKey: rigged }), [job])).rejects.toMatchObject(
    refusal,
  );
  const [{ inputs }] = await prove(keys, [job]);
  await expect(prove(keys, [{ ...job, publicInputs: inputs.with(1, 7n) }])).rejects.toMatchObject(refusal);
  await expect(prove(keys, [{ ...job, publicInputs: inputs }])).resolves.toHaveLength(1);
});

test("a proving key of another circuit is named", async () => {
  const mixed = async () => ({ ...files.full, provingKey: files.over.provingKey });
  await expect(prove(mixed, [{ circuit: "full", input }])).rejects.toMatchObject({
    code: "key-file-mismatch",
  });
});

test.each([
  ["proving", "async () => files", 1, 0, "proved"],
  ["a failed constraint", "async () => files", -1, 1, "ConstraintError"],
  ["failing to get the keys", '() => Promise.reject(new Error("no keys"))', 1, 1, "no keys"],
])("a process exits by itself after %s", async (_, source, small, code, output) => {
  const script = `const { prove } = await import("${pathToFileURL(compiledPath("zk/groth16/prover.js"))}");
    const files = ${JSON.stringify(files.full)};
    await prove(${source}, [{ circuit: "full", input: { seed: 1, small: ${small} } }]).then(
      () => console.log("proved"),
      (error) => { console.log(String(error)); process.exitCode = 1; },
    );`;
  const result = await run(process.execPath, ["--input-type=module", "--eval", script]);
  expect(result).toMatchObject({ code, stdout: expect.stringContaining(output) });
});
