import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { Client } from "../../src/client/index.js";
import { spawnTied } from "../../src/system/child.js";
import { localKeySet } from "../../src/zk/keys/index.js";
import { nssaJson } from "../support/cli.js";
import { rpc } from "../support/cometbft.js";
import { startTestDevnode } from "../support/devnode.js";
import { localnetSite } from "../support/localnet.js";
import { freePort } from "../support/ports.js";
import { tempDir } from "../support/temp.js";
import { firstRelease } from "./first-release.js";

let old: Awaited<ReturnType<typeof firstRelease>>;

beforeAll(async () => {
  [old] = await Promise.all([firstRelease(), localKeySet()]);
});

test("`localnet upgrade` takes the first release's running localnet, on CometBFT 0.37 and with fees, to protocol 2", async () => {
  const net = await localnetSite("0.37");
  await old.json(["localnet", "start", "--validators=2", "--preset=testnet"], net);
  expect(await net.nssaJson(["localnet", "upgrade"])).toEqual({
    previous_version: 1,
    protocol_version: 2,
    restarted: [0, 1],
  });
  expect((await new Client(net.url(1)).head()).protocolVersion).toBe(2);
  expect(await net.nssaJson(["localnet", "upgrade"])).toEqual({
    previous_version: 2,
    protocol_version: 2,
    restarted: [],
  });
  expect(
    (await (await fetch(`${(await net.status()).explorer_url}/api/proposals`)).json()).proposals,
  ).toMatchObject([{ status: "enacted" }]);

  await net.stopNode(1);
  expect(await net.nssaJson(["rollback", "--home", net.home(1)])).toMatchObject({
    method: expect.stringMatching(/undo|snapshot/),
  });
  await net.startNode(1);
});

test("the first release's dev node folder is voted to protocol 2, unless it is told to stay", async () => {
  const [directory, port] = [join(tempDir(), "chain"), await freePort()];
  const first = spawnTied(process.execPath, [
    old.bin,
    "devnode",
    "--dir",
    directory,
    "--port",
    String(port),
    "--json",
  ]);
  const wallet = (url: string, args: string) => [
    "wallet",
    ...args.split(" "),
    "--home",
    join(directory, "wallet"),
    "--url",
    url,
  ];
  const url = `http://127.0.0.1:${port}`;
  try {
    await new Client(url).waitUntilReady({ timeoutMs: 180_000 });
    await old.json(wallet(url, "auth-transfer send --from alice --to bob --amount 7"));
  } finally {
    await first.stop();
  }
  const kept = await startTestDevnode({ directory, upgrade: false });
  expect((await kept.client.head()).protocolVersion).toBe(1);
  await kept.stop();

  const node = await startTestDevnode({ directory });
  expect((await node.client.head()).protocolVersion).toBe(2);
  expect((await rpc(node.url, "consensus_params")).consensus_params.version.app).toBe("2");
  expect((await nssaJson(wallet(node.url, "account get bob"))).balance).toBe("1000000007");
  expect(
    (await nssaJson(wallet(node.url, "auth-transfer send --from alice-private --to bob --amount 1"))).status,
  ).toBe("committed");
});
