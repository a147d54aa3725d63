// simulation.slow.test.ts runs enough seeds to meet every kind of transaction, refusal and accident.
import { expect, test } from "vitest";
import { seedsToRun } from "../support/seeded.js";
import { simulate } from "./simulate.js";
import { makeWorld } from "./world.js";

test("replicas agree with each other and with a model, through one seed's traffic and accidents", async () => {
  expect(await simulate(await makeWorld(), seedsToRun(1, 6)[0]!)).toContain("ok");
});
