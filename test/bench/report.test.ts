import { expect, test } from "vitest";
import { atLeast, atMost, figure, formatTable, under } from "../../bench/report.js";

test("a figure on its bound meets 'at least' and 'at most', and misses 'under'", () => {
  const table = formatTable(
    [atLeast(2), atMost(2), under(2), atLeast(3), atMost(1)].map((target) =>
      figure("id", "Label", 2, "s", target),
    ),
  );
  expect(table.match(/met|missed/g)).toEqual(["met", "met", "missed", "missed", "missed"]);
});
