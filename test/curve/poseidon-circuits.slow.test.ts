import { cpSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { poseidon } from "../../src/protocol/poseidon.js";
import { packagePath } from "../../src/system/paths.js";
import { loadCircuit } from "../../src/zk/groth16/circuit.js";
import { circuitFile } from "../support/circuits.js";
import { tempDir } from "../support/temp.js";
import { ARITIES, VECTORS } from "./poseidon-vectors.js";

// Most of a compilation is reading the constants, so arities share one. All 16 of circomlib's would take
// circom2 past 2 GiB, where it fails at random.
const GROUPS = [0, 1, 2, 3].map((group) => ARITIES.filter((arity) => arity % 4 === group));

/** Beside a copy of our library, since the checkout's path in the text would defeat the cache. */
function hashesOf(library: string, arities: number[]) {
  const directory = tempDir();
  cpSync(packagePath("circuits", "lib"), directory, { recursive: true });
  const rows = arities.map((arity, row) => {
    const inputs = Array.from({ length: arity }, (_, index) => `inputs[${index}]`);
    return `out[${row}] <== Poseidon(${arity})([${inputs}]);`;
  });
  const code = `include "${library}";
    template Hashes() { signal input inputs[16]; signal output out[${rows.length}]; ${rows.join(" ")} }
    component main = Hashes();`;
  return loadCircuit(circuitFile(code, "main", directory), { simplify: false });
}

describe.each([
  ["our circuits' template", "poseidon.circom"],
  ["circomlib's template", "circomlib/circuits/poseidon.circom"],
])("Poseidon in JS and in %s", (_, library) => {
  test.each(GROUPS)("give the same vectors for %i, %i, %i and %i inputs", async (...arities) => {
    const circuit = await hashesOf(library, arities);
    for (const inputs of VECTORS) {
      const witness = circuit.witness({ inputs });
      expect(circuit.publicInputs(witness)).toEqual(arities.map((arity) => poseidon(inputs.slice(0, arity))));
      expect(circuit.violations(witness)).toEqual([]);
    }
  });
});
