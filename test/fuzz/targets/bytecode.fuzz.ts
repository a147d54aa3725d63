import assert from "node:assert/strict";
import { Refusal } from "../../../src/protocol/refusal.js";
import { shortfall, sizeOf } from "../../../src/vm/bytecode/capacity.js";
import { encodeBytecode } from "../../../src/vm/bytecode/codec.js";
import { loadProgram, type Program } from "../../../src/vm/program.js";
import { randomExecution } from "../../support/random-execution.js";
import { runLawfully } from "../../vm/lawful.js";
import { damageBytes } from "../damage.js";
import { isSame, runCases } from "../target.js";

const setups = Array.from({ length: 60 }, (_, seed) => randomExecution(seed));

await runCases((random) => {
  const setup = random.pick(setups);
  const [original, ...others] = setup.programs as [Program, ...Program[]];
  let program;
  try {
    // Under the original's id, so that it still owns the accounts.
    program = loadProgram(damageBytes(random, original.bytecode), original.id);
  } catch (error) {
    if (error instanceof Refusal) return "refused";
    throw error;
  }
  assert(isSame(encodeBytecode(program), program.bytecode), "It is a second encoding.");
  assert(!program.instructions.some((instruction) => shortfall(sizeOf(instruction), "large")));
  return runLawfully({ ...setup, programs: [program, ...others] });
});
