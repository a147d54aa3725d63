import { expect, test } from "vitest";
import { runDocsPage } from "../support/docs.js";

test("the commands of docs/operators/faucet.md run as written", async () => {
  const { stdout } = await runDocsPage("docs/operators/faucet.md");
  expect(stdout.match(/^(me|savings) .*250_?000/gm)).toHaveLength(2);
});
