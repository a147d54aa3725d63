import { expect, test } from "vitest";
import { rpc } from "../support/cometbft.js";
import { processesOf, startLocalnet } from "../support/localnet.js";
import { headerAt } from "../support/observe.js";

test("ten validators commit a transfer and agree on the app hash", async () => {
  const net = await startLocalnet({ validators: 10 });
  expect((await rpc(net.url(9), "validators")).total).toBe("10");
  const sent = await net.wallet(["auth-transfer", "send", "--from", "alice", "--to", "bob", "--amount", "1"]);
  expect(sent.status).toBe("committed");

  const height = Number(sent.height) + 1;
  const hashes = new Set();
  for (let node = 0; node < 10; node++) {
    await net.waitForHeight(height, node);
    hashes.add((await headerAt(net.url(node), height)).app_hash);
  }
  expect(hashes.size).toBe(1);
  await net.stop();
  expect(processesOf(net.dir)).toEqual([]);
});
