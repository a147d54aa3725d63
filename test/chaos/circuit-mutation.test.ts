import { test } from "vitest";
import { expectNoSteering } from "../support/mutation.js";

test.each([
  ["account", 64],
  ["callSmall", 16],
  ["callLarge", 6],
] as const)("no input or hint of %s moves an output, but by design", (name, perName) =>
  expectNoSteering(name, perName),
);
