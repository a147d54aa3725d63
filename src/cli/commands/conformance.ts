import { Command } from "commander";
import { print } from "../../system/terminal.js";
import { printJson } from "../output.js";

export function command(): Command {
  return new Command("conformance")
    .description("Replay a file of scenarios as signed transactions, and compare every result")
    .argument("<file>", "scenarios in JSON, as docs/internals/conformance.md describes")
    .option("--json", "print the results as JSON")
    .addHelpText("after", "\nExample:\n  nssa conformance test/fixtures/programs.json")
    .action(async (file: string, { json }: { json?: boolean }) => {
      const { readScenarios } = await import("../../conformance/format.js");
      const { replayScenario } = await import("../../conformance/replay.js");
      const scenarios = [];
      for (const scenario of readScenarios(file)) {
        const problem = (await replayScenario(scenario)) ?? null;
        scenarios.push({ name: scenario.name, passed: problem === null, problem });
        if (!json) print(problem ? `FAIL ${scenario.name}: ${problem}` : `ok   ${scenario.name}`);
      }
      const failed = scenarios.filter(({ passed }) => !passed).length;
      const passed = scenarios.length - failed;
      if (json) printJson({ passed, failed, scenarios });
      else print(`${passed} passed, ${failed} failed`);
      if (failed > 0) process.exitCode = 1;
    });
}
