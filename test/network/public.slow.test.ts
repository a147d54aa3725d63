import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { expect, test } from "vitest";
import { PINNED_VERSIONS } from "../../src/node/cometbft/binary.js";
import { cachePath } from "../../src/system/paths.js";
import { run } from "../support/cli.js";
import { cometbftPath } from "../support/cometbft.js";
import { checkoutEnv, runDocsPage } from "../support/docs.js";
import { processesOf } from "../support/localnet.js";
import { waitFor } from "../support/wait.js";

/** The folder of CometBFT's example of a remote signer. */
async function exampleSigner() {
  const version = PINNED_VERSIONS["0.38"];
  const folder = cachePath("test-tools", `signer-${version}`);
  // First, so that Go has compiled most of it.
  await cometbftPath();
  if (existsSync(join(folder, "priv_val_server"))) return folder;
  const { code, stderr } = await run(
    "go",
    ["install", `github.com/cometbft/cometbft/cmd/priv_val_server@v${version}`],
    { env: { GOBIN: folder, CGO_ENABLED: "0" } },
  );
  expect(code, stderr).toBe(0);
  return folder;
}

test("the recipes of docs/operators/public.md run as written", async () => {
  const PATH = [await exampleSigner(), checkoutEnv(0).PATH, "/usr/sbin"].join(delimiter);
  const { stdout, stderr, cwd } = await runDocsPage("docs/operators/public.md", { env: { PATH } });
  expect(stdout).toContain("WebSocket: 403");
  expect(stderr).not.toContain("MaxListenersExceededWarning");
  // Those who joined through the sentry were told of the validator by its RPC, and got no connection.
  expect(stdout).toContain("Peers: 1\n");
  await waitFor("the page's nodes to end", () => processesOf(cwd).length === 0);
});
