import { join } from "node:path";
import { expect, test } from "vitest";
import { compileCircuit } from "../../../src/zk/groth16/compile.js";
import { prove } from "../../../src/zk/groth16/prover.js";
import { ProvingKey } from "../../../src/zk/groth16/zkey.js";
import { loadVerifier } from "../../../src/zk/verify/verifier.js";
import { circuitFile } from "../../support/circuits.js";
import { tempDir } from "../../support/temp.js";
import { withPlainSnarkjs } from "./snarkjs.js";

const PUBLIC_INPUTS = 17;
const ROWS = 64;

/** No constraint uses the last input. */
const CIRCUIT = `template Chain(count, length) {
  signal input shown[count], secret;
  signal links[length + 1];
  links[0] <== secret;
  for (var i = 0; i < length; i++) links[i + 1] <== (links[i] + shown[i % (count - 1)]) * (links[i] - i);
}
component main {public [shown]} = Chain(${PUBLIC_INPUTS}, ${ROWS - PUBLIC_INPUTS - 1});`;

test("a key from snarkjs that fills its powers of tau is proved with, and binds each of 17 public inputs", async () => {
  const { r1cs, witnessGenerator } = await compileCircuit(circuitFile(CIRCUIT));
  const directory = tempDir();
  await withPlainSnarkjs(
    { directory, r1cs, power: Math.log2(ROWS) },
    `process.chdir(data.directory);
    const tau = snarkjs.powersOfTau, curve = await snarkjs.curves.getCurveFromName("bn128");
    await tau.newAccumulator(curve, data.power, "new.ptau");
    await tau.contribute("new.ptau", "mixed.ptau", "first", "entropy");
    await tau.preparePhase2("mixed.ptau", "tau.ptau");
    await snarkjs.zKey.newZKey(data.r1cs, "tau.ptau", "0.zkey");
    await snarkjs.zKey.contribute("0.zkey", "1.zkey", "first", "entropy");`,
  );
  const provingKey = join(directory, "1.zkey");
  const key = new ProvingKey(provingKey);
  expect(key.header).toMatchObject({ publicCount: PUBLIC_INPUTS, domainSize: ROWS });

  const shown = Array.from({ length: PUBLIC_INPUTS }, (_, index) => 3n ** BigInt(140 + index));
  const job = { circuit: "chain", input: { shown, secret: 7n } };
  const [{ proof }] = await prove(async () => ({ provingKey, witnessGenerator }), [job]);
  const verifier = await loadVerifier({ circuits: { chain: { verifying_key: key.verifyingKey() } } });
  const holdsFor = (inputs: bigint[]) => verifier.verify([{ circuit: "chain", proof, inputs }]).ok;
  expect(holdsFor(shown)).toBe(true);
  expect(shown.filter((value, index) => holdsFor(shown.with(index, value + 1n)))).toEqual([]);
});
