import { readdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { assertCommitted, keySigner, signerId } from "../../src/client/index.js";
import { CLOCK_LAG_MS_MAX } from "../../src/devnode/chain.js";
import { CLOCK_ACCOUNTS } from "../../src/programs/index.js";
import { proveConsensusKey } from "../../src/protocol/consensus-key.js";
import { payTo, transfer } from "../client/support.js";
import { nssa } from "../support/cli.js";
import { startTestDevnode } from "../support/devnode.js";
import { keysOf } from "../support/private.js";
import { tempDir } from "../support/temp.js";
import { waitFor } from "../support/wait.js";
import { launch } from "./launch.js";

test("with no Go, no CometBFT and no keys, it takes a transfer, and leaves nothing behind when stopped", async () => {
  const [cache, temporary] = [tempDir(), tempDir()];
  const env = { NSSA_CACHE_DIR: cache, TMPDIR: temporary, PATH: tempDir(), COMETBFT: "" };
  const { child, client, alice, bob, home } = await launch([], env);
  expect(child.output()).toContain("once this machine's proving keys are made");
  assertCommitted(await client.call(transfer(alice, signerId(bob), 1n)));
  await child.says("authenticated_transfer.Transfer");
  await expect(client.call(transfer(alice, payTo(keysOf(1n)), 1n))).rejects.toThrow(/still making/);
  expect(statSync(home).mode & 0o077).toBe(0);

  expect(await child.stop("SIGINT")).toEqual({ code: 0, signal: null });
  expect(readdirSync(temporary).filter((name) => name.startsWith("nssa-"))).toEqual([]);
});

test("a saved chain whose state is lost gets it back from its blocks", async () => {
  const directory = tempDir();
  const first = await startTestDevnode({ directory, genesis: { initial_height: 50 } });
  const outcome = await first.client.call(transfer(first.accounts.alice, signerId(first.accounts.bob), 7n));
  assertCommitted(outcome);
  const appHash = await first.client.appHashAt(outcome.height + 1n);
  await expect(startTestDevnode({ directory })).rejects.toMatchObject({ code: "data-in-use" });
  await first.stop();
  rmSync(join(directory, "keyless-state"), { recursive: true });

  const { client } = await startTestDevnode({ directory });
  expect(await client.appHashAt(outcome.height + 1n)).toEqual(appHash);
  expect((await client.status()).earliestHeight).toBe(50n);
});

test("a folder of a newer version, a foreign folder, a taken port and a bad flag are refused by name", async () => {
  const [newer, foreign] = [tempDir(), tempDir()];
  writeFileSync(join(newer, "devnode.json"), '{"version":2}');
  writeFileSync(join(foreign, "notes.txt"), "mine");
  await expect(startTestDevnode({ directory: newer })).rejects.toThrow(/needs a newer nssa-chain/);
  await expect(startTestDevnode({ directory: foreign })).rejects.toMatchObject({ code: "not-a-devnode" });
  expect(readdirSync(foreign)).toEqual(["notes.txt"]);

  const { port } = new URL((await startTestDevnode()).url);
  expect(await nssa(["devnode", "--no-private", "--port", port])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`Port ${port} on 127.0.0.1 is in use`),
  });
  expect((await nssa(["devnode", "--block-time", "500ms"])).stderr).toContain("from 0.01 to 3600 seconds");
});

test("instant blocks stop while nobody asks, and the clock is up to date when somebody does", async () => {
  const { client, events } = await startTestDevnode();
  const height = await client.height();
  let blocks = 0;
  events.on("block", () => blocks++);
  const idleUntil = Date.now() + 2.5 * CLOCK_LAG_MS_MAX;
  await waitFor("an idle spell", () => Date.now() > idleUntil);
  expect(blocks).toBe(0);
  const { values } = await client.describeAccount(await client.account(CLOCK_ACCOUNTS[0]!));
  expect(values!.block_id).toBe(height + 1n);
  expect(values!.timestamp).toBeGreaterThan(idleUntil);
});

test("timed blocks come unasked, and a new validator joins the set two blocks after it registers", async () => {
  const { client, accounts, events, chainId } = await startTestDevnode({ blockTimeMs: 50 });
  let latest = 0n;
  events.on("block", ({ height }) => {
    latest = height;
  });
  const key = proveConsensusKey(keySigner().publicKey, chainId, signerId(accounts.bob));
  const action = {
    kind: "register",
    ...key,
    name: "bob",
    commissionBasisPoints: 0,
    amount: 50_000n,
  } as const;
  const outcome = await client.send(
    await (await client.draftStaking({ action, signer: accounts.bob })).sign(),
  );
  assertCommitted(outcome);
  await waitFor("more blocks", () => latest >= outcome.height + 3n);
  expect(await client.rpc.validators(outcome.height + 1n)).toHaveLength(1);
  expect(await client.rpc.validators(outcome.height + 2n)).toHaveLength(2);
  expect((await client.block(outcome.height + 3n)).lastSigners).toHaveLength(2);
});

test("odd requests get an error each, and the node lives on", async () => {
  const { url, client } = await startTestDevnode();
  const targets = [
    "constructor",
    "%zz",
    `tx?hash=0x${"ab".repeat(5000)}`,
    `block?height=${"9".repeat(30)}`,
    `tx_search?query="${"a.b=1 AND ".repeat(100)}"`,
    "abci_query?path=bare",
    "broadcast_tx_sync?tx=0xz",
  ];
  for (const target of targets)
    expect((await (await fetch(`${url}/${target}`)).json()).error, target).toBeDefined();
  for (const body of [
    "null",
    "[7]",
    '{"id":1,"method":"__proto__"}',
    '{"id":1,"method":"block","params":3}',
  ]) {
    expect((await (await fetch(url, { method: "POST", body })).json()).error, body).toBeDefined();
  }
  for (const target of ["abci_query?height=-5", 'abci_query?path="/chain"&height=9223372036854775807']) {
    expect((await (await fetch(`${url}/${target}`)).json()).result.response.code, target).toBeGreaterThan(0);
  }
  expect((await (await fetch(`${url}/broadcast_tx_sync`)).json()).result.code).toBeGreaterThan(0);
  expect(await (await fetch(url)).text()).toContain("/tx_search?query=_");
  expect(await client.height()).toBeGreaterThan(0n);
});
