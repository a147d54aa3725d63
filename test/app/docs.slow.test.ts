import { expect, test } from "vitest";
import { runDocsPage } from "../support/docs.js";
import { startLocalnet } from "../support/localnet.js";

test("with curl alone, a transaction is simulated, sent, read back and found by its account", async () => {
  const { stdout } = await runDocsPage("docs/users/queries.md", { localnet: await startLocalnet() });
  expect(stdout).toContain('"instruction": "Transfer"');
  const [, hash] = /"hash": "(\w{64})",\s+"height": "\d+",\s+"admitted": true,\s+"code": 0/.exec(stdout)!;
  expect(stdout).toMatch(/"nonces": \[\s+"1"/);
  expect(stdout).toContain('"index_in_tx": 0');
  expect(stdout).toContain('"type": "ics23:smt"');
  expect(stdout.split(hash!)).toHaveLength(4);
});
