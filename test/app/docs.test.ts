import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { QUERY_HANDLERS } from "../../src/app/queries/router.js";
import { DEFAULT_PARAMETERS, parametersToJson } from "../../src/protocol/parameters.js";
import { REFUSAL_CODES } from "../../src/protocol/refusal.js";
import { packagePath } from "../../src/system/paths.js";

const rows = (page: string, row: RegExp) =>
  [...readFileSync(packagePath("docs", page), "utf8").matchAll(row)].map((match) => match.slice(1));

test("the page of errors has every code, with its number, and no other", () => {
  const listed = rows("users/errors.md", /^\| (\d+) +\| `([a-z-]+)` +\| \S.*\| \S.*\|$/gm);
  expect(listed).toEqual(Object.entries(REFUSAL_CODES).map(([name, number]) => [String(number), name]));
  expect(new Set(Object.values(REFUSAL_CODES)).size).toBe(listed.length);
});

test("the page of queries has every query", () => {
  expect(
    rows("users/queries.md", /^\| `\/([a-z-]+)` +\|/gm)
      .flat()
      .sort(),
  ).toEqual(Object.keys(QUERY_HANDLERS).sort());
});

test("the protocol's page has every gas weight, at its default", () => {
  const listed = rows("internals/protocol.md", /^\| `gas\.(\w+)` +\| ([\d,]+) +\|/gm);
  expect(Object.fromEntries(listed.map(([name, weight]) => [name, weight!.replaceAll(",", "")]))).toEqual(
    parametersToJson(DEFAULT_PARAMETERS).gas,
  );
});
