import { expect, test } from "vitest";
import { BUFFERS_MIB_MAX, CASE_MS_MAX, fuzz } from "./harness.js";

test.each([
  ["throws", "JSON"],
  ["loops", `It took over ${CASE_MS_MAX} ms.`],
  ["waits", "It never finished."],
  ["fills the heap", "memory limit"],
  ["trusts a length", `It took over ${BUFFERS_MIB_MAX} MiB.`],
])("a decoder that %s is stopped, and its seed is named", async (flaw, problem) => {
  const { message } = await fuzz("reckless", [10, 11, 12, 13], flaw).catch((error) => error);
  expect(message).toContain("NSSA_SEED=12");
  expect(message).toContain(problem);
});
