import { expect, test } from "vitest";
import { Rpc } from "../../bench/load/rpc.js";
import { atLeast, atMost, figure, formatTable, under } from "../../bench/report.js";

test("a figure on its bound meets 'at least' and 'at most', and misses 'under'", () => {
  const table = formatTable(
    [atLeast(2), atMost(2), under(2), atLeast(3), atMost(1)].map((target) =>
      figure("id", "Label", 2, "s", target),
    ),
  );
  expect(table.match(/met|missed/g)).toEqual(["met", "met", "missed", "missed", "missed"]);
});

test("load goes to no other machine", () => {
  expect(() => new Rpc("http://node.invalid:26657")).toThrow("only to this machine");
});
