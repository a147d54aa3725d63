// A program written against a release keeps working in every later one. After adding to the surface, run
// `make test ARGS="test/surface --update"`, which never touches a release's folder.
import { join } from "node:path";
import { expect, test } from "vitest";
import { compare } from "./compare.js";
import { COMPATIBLE_CHANGES } from "./compatible-changes.js";
import { FIXTURES, readReleases } from "./releases.js";
import { todaysSurface } from "./today.js";

const releases = readReleases();
const { removed, added, stale } = compare(releases, await todaysSurface(), COMPATIBLE_CHANGES);

test("all that has been released is still there", () => {
  expect(Object.keys(releases)).toContain("028e463");
  expect(removed, "Put these back or, if nothing can break, list them in compatible-changes.ts").toEqual([]);
});

test("each compatible change leads from a released line that is gone to one that is there", () => {
  expect(stale).toEqual([]);
});

test("all that has been added since is recorded", async () => {
  const lines = Object.entries(added).flatMap(([part, lines]) => lines.map((line) => `${part}: ${line}`));
  const text = ["# Added since the last release. test/surface writes this file.", ...lines.sort(), ""].join(
    "\n",
  );
  await expect(text).toMatchFileSnapshot(join(FIXTURES, "unreleased.txt"));
});
