import { expect, test } from "vitest";
import { nssaJson } from "../support/cli.js";
import { cometbftPath } from "../support/cometbft.js";
import { runDocsPage } from "../support/docs.js";
import { nssaInForeground } from "../support/foreground.js";
import { tempDir } from "../support/temp.js";
import { twoHosts } from "./namespace.js";

test("a node on another host, with nothing cached, joins by following the operator's guide", async () => {
  const [founder, newcomer] = await twoHosts();
  const place = { cwd: tempDir(), env: { COMETBFT: await cometbftPath() } };
  const { nodes, genesis_hash } = await nssaJson(["testnet", "--host", founder.address], place);
  const node = nssaInForeground(["start", "--home", nodes[0].home], { ...place, under: founder.enter });
  await node.says("committed a block", 3);

  const { stdout, stderr } = await runDocsPage("docs/operators/guide.md", {
    under: newcomer.enter,
    basePort: 26000,
    only: (_, section) => section === "Join a running network",
    env: {
      NSSA_CACHE_DIR: tempDir(),
      HOST: newcomer.address,
      RPC: `http://${founder.address}:26657`,
      GENESIS_HASH: genesis_hash,
    },
  });
  expect(stderr).toContain("Downloading the");
  expect(stdout).toContain(`${genesis_hash} (as expected)`);
  expect(stdout).toContain(`@${founder.address}:26656`);
  // The guide ends by printing the new node's height, once it has caught up.
  expect(Number(/"latest_block_height":"(\d+)"\n$/.exec(stdout)![1])).toBeGreaterThanOrEqual(3);
});
