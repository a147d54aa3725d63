import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { packagePath } from "../../src/system/paths.js";
import { CAPACITY, RESOURCES, type Resource } from "../../src/vm/bytecode/capacity.js";

test("the manual gives each class's capacity as it is", () => {
  const page = readFileSync(packagePath("docs/authors/bytecode.md"), "utf8").replace(/ +/g, " ");
  for (const [resource, words] of Object.entries(RESOURCES) as [Resource, string][]) {
    expect(page).toContain(`| ${words} | ${CAPACITY.small[resource]} | ${CAPACITY.large[resource]} |`);
  }
});
