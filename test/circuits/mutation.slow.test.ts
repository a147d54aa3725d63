import { test } from "vitest";
import { expectNoSteering, expectPinned } from "../support/mutation.js";

test("every wire of callLarge is pinned, but for those that nothing reads", () => expectPinned("callLarge"));

test("no input or hint of the small call circuit moves an output, but by design", () =>
  expectNoSteering("callSmall", 1));
test("a sample of the large call circuit's inputs and hints move no output", () =>
  expectNoSteering("callLarge", 1, 10));
