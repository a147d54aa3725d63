import { expect, test } from "vitest";
import { compare } from "./compare.js";

const RELEASES = { first: { flags: ["--a", "--b"] } };
const WIDENED = { was: "--b", now: "--b [value]", reason: "The value is optional." };

test("an unchanged surface has nothing to show", () => {
  expect(compare(RELEASES, RELEASES.first, [])).toEqual({ removed: [], added: { flags: [] }, stale: [] });
});

test("a line that is gone is a removal, even if another part has it or its whole part is gone", () => {
  expect(compare(RELEASES, { flags: ["--a"], other: ["--b"] }, []).removed).toEqual(["first/flags: --b"]);
  expect(compare(RELEASES, {}, []).removed).toEqual(["first/flags: --a", "first/flags: --b"]);
});

test("new lines and new parts are additions, in order", () => {
  expect(compare(RELEASES, { flags: ["--d", "--a", "--c", "--b"], routes: ["/x"] }, [])).toEqual({
    removed: [],
    added: { flags: ["--c", "--d"], routes: ["/x"] },
    stale: [],
  });
});

test("every release counts", () => {
  const releases = { ...RELEASES, second: { flags: ["--c", "--d"] } };
  expect(compare(releases, { flags: ["--a", "--c"] }, [])).toMatchObject({
    removed: ["first/flags: --b", "second/flags: --d"],
    added: { flags: [] },
  });
});

test("a compatible change stands in for its old line, and its new line shows", () => {
  expect(compare(RELEASES, { flags: ["--a", WIDENED.now] }, [WIDENED])).toEqual({
    removed: [],
    added: { flags: [WIDENED.now] },
    stale: [],
  });
});

test("a change excuses nothing once its new line is gone", () => {
  expect(compare(RELEASES, { flags: ["--a"] }, [WIDENED])).toMatchObject({
    removed: ["first/flags: --b"],
    stale: [WIDENED],
  });
});

test.each([
  ["is still there", ["--a", "--b", WIDENED.now], [WIDENED]],
  ["was never released", ["--a", "--b", WIDENED.now], [{ ...WIDENED, was: "--z" }]],
  ["has a change already", ["--a", WIDENED.now], [WIDENED, { ...WIDENED, now: "--a" }]],
])("a change is stale if its old line %s", (_, flags, changes) => {
  expect(compare(RELEASES, { flags }, changes).stale).toEqual(changes.slice(-1));
});
