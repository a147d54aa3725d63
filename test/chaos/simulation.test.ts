import { randomInt } from "node:crypto";
import { expect, test } from "vitest";
import { simulate } from "../simulation/simulate.js";
import { makeWorld } from "../simulation/world.js";
import { seedsToRun } from "../support/seeded.js";

test("replicas agree with each other and with a model, on seeds that are new each time", async () => {
  const world = await makeWorld();
  for (const seed of seedsToRun(40, randomInt(2 ** 32))) expect(await simulate(world, seed)).toContain("ok");
});
