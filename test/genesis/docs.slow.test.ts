import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { loadGenesisConfig, PRESETS } from "../../src/genesis/index.js";
import { parametersToJson } from "../../src/protocol/parameters.js";
import { packagePath } from "../../src/system/paths.js";
import { runDocsPage } from "../support/docs.js";

test("the commands of docs/operators/genesis.md run as written", async () => {
  const { stdout } = await runDocsPage("docs/operators/genesis.md");
  expect(stdout).toContain("genesis.json is valid");
  expect(stdout).toMatch(/^Supply +5000000000022002500000$/m);
});

test.each(PRESETS)("docs/operators/genesis.md gives every parameter as the %s preset has it", (preset) => {
  const page = readFileSync(packagePath("docs/operators/genesis.md"), "utf8");
  const rows = [...page.matchAll(/^\| `(\w+\.\w+)` +\| ([\d,]+) +\|(?: ([\d,]+) +\|)?(?=.*\|$)/gm)];
  const documented = rows
    .filter(([, name]) => !/^(block|version)\./.test(name!))
    .map(
      ([, name, first, second = first]) =>
        `${name} ${(preset === "localnet" ? first : second)!.replaceAll(",", "")}`,
    );
  const actual = Object.entries(parametersToJson(loadGenesisConfig({ preset }).parameters)).flatMap(
    ([group, values]) => Object.entries(values).map(([name, value]) => `${group}.${name} ${value}`),
  );
  expect(documented.sort()).toEqual(actual.sort());
});
