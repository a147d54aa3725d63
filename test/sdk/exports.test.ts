import { expect, test } from "vitest";

test.each(["sdk", "programs", "testing"])("nssa-chain/%s exports what it always has", async (name) => {
  expect(Object.keys(await import(`../../src/${name}/index.ts`)).sort()).toMatchSnapshot();
});
