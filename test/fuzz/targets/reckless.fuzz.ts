// A decoder with each flaw that the harness must catch.
import { runCases, samples } from "../target.js";

const kept: unknown[] = [];
const FLAWS: Record<string, () => unknown> = {
  throws: () => JSON.parse("{"),
  loops() {
    for (;;);
  },
  waits: () => new Promise(() => {}),
  "fills the heap"() {
    for (;;) kept.push(new Array(10_000).fill(0));
  },
  "trusts a length": () => kept.push(new Uint8Array(2 ** 30)),
};

let cases = 0;
await runCases(async () => {
  if (++cases === 3) await FLAWS[samples as string]!();
  return "read";
});
