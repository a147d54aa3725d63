import { noProgress } from "../../src/system/progress.js";
import { R1cs } from "../../src/zk/groth16/r1cs.js";
import { CIRCUIT_NAMES, type CircuitName, localKeySet } from "../../src/zk/keys/index.js";
import { compileCircuits } from "../../src/zk/keys/make.js";
import { answer } from "../support/job.js";
import { timeMs } from "../support/timing.js";

export interface KeysMade {
  readonly compileMs: number;
  readonly setupMs: number;
  readonly circuits: readonly {
    readonly name: CircuitName;
    readonly constraints: number;
    readonly keyBytes: number;
  }[];
}

await answer(async (): Promise<KeysMade> => {
  const compileMs = await timeMs(() => compileCircuits(undefined, noProgress));
  const setupMs = await timeMs(localKeySet);
  // Both come from the cache now.
  const [compiled, { manifest }] = [await compileCircuits(undefined, noProgress), await localKeySet()];
  const circuits = CIRCUIT_NAMES.map((name) => ({
    name,
    constraints: new R1cs(compiled(name).r1cs).constraintCount,
    keyBytes: manifest.circuits[name].proving_key.size,
  }));
  return { compileMs, setupMs, circuits };
});
