import { expect } from "vitest";
import { readScenarios } from "../../src/conformance/format.js";
import { resolveScenario } from "../../src/conformance/scenario.js";
import { BUILT_INS } from "../../src/programs/index.js";
import { toHex } from "../../src/protocol/bytes.js";
import { packagePath } from "../../src/system/paths.js";
import { expectAgreement } from "./agreement.js";
import { requestOf } from "./private.js";

/** Upstream's scenarios as private transactions with every account public, each step on the state that upstream had. */
export const SCENARIOS = readScenarios(packagePath("test", "fixtures", "programs.json"))
  .map(resolveScenario)
  .map((scenario) => {
    const state = new Map(scenario.funded.map(({ id, account }) => [toHex(id), account]));
    const steps = scenario.steps.map(
      ({ program, data, accountIds, signers, succeeds, after, written }, index) => {
        const accounts = accountIds.map((id) => ({
          id,
          account: state.get(toHex(id)),
          signs: signers.some((signer) => toHex(signer.id) === toHex(id)),
        }));
        for (const { id, account } of after) state.set(toHex(id), account);
        const call = `${program.name}.${written.instruction}`;
        return {
          label: `${scenario.name} step ${index + 1}, ${call}`,
          call,
          succeeds,
          setup: { programs: [program, ...BUILT_INS], accounts, data },
        };
      },
    );
    return { name: scenario.name, steps };
  });

export async function expectStepAgreement({ label, succeeds, setup }: (typeof SCENARIOS)[0]["steps"][0]) {
  const { verdict } = await expectAgreement(requestOf(setup), label);
  expect(
    verdict === "ok",
    `${label}: upstream ${succeeds ? "accepts" : "rejects"} it, and the interpreter says ${verdict}`,
  ).toBe(succeeds);
}
