import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { nssa, nssaJson } from "../support/cli.js";
import { rpc, waitForHeight } from "../support/cometbft.js";
import { nssaInForeground } from "../support/foreground.js";
import { processesOf } from "../support/localnet.js";
import { headerAt } from "../support/observe.js";
import { tempDir } from "../support/temp.js";
import { failedStart, home, place, startNode, url } from "./lone.js";

// The tests share one home, in order.
describe("abci, node and reset", () => {
  test("start needs a home, and says how to get one", async () => {
    expect(await failedStart()).toContain("nssa init");
    expect(await nssaJson(["reset"], place)).toMatchObject({ wiped: null });
  });

  test("node and abci need no earlier step, and node follows the app's transport", async () => {
    const node = nssaInForeground(["node"], place);
    await node.says("Waiting for the app");
    const app = nssaInForeground(["abci", "--transport", "grpc"], place);
    await waitForHeight(url, 2);
    const send = ["wallet", "auth-transfer", "send", "--from", "alice", "--to", "bob", "--amount", "1"];
    expect((await nssaJson([...send, "--home", join(home, "wallet")], place)).status).toBe("committed");
    expect(app.output()).toContain('"transport":"grpc"');
    expect(app.output()).toContain('"signatures":"native"');
    expect(app.output()).not.toContain("signature library");

    for (const command of ["reset", "start", "abci"]) {
      expect((await nssa([command], place)).stderr).toContain("error[already-running]");
    }
    expect([await node.stop("SIGINT"), await app.stop("SIGINT")].map(({ code }) => code)).toEqual([0, 0]);
    expect(processesOf(home)).toEqual([]);
  });

  test("with the app's data wiped and the blocks kept, replay reaches the same hash", async () => {
    const { height } = JSON.parse(readFileSync(join(home, "data", "priv_validator_state.json"), "utf8"));
    await nssaJson(["reset", "--app-only"], place);
    const node = await startNode();
    await waitForHeight(url, Number(height) + 1);
    const replayed = JSON.parse(node.output().match(/^.*"height":2,"txs".*$/m)![0]);
    expect(replayed.app_hash.toUpperCase()).toBe((await headerAt(url, 3)).app_hash);
    await node.stop();
  });

  test("an app ahead of CometBFT is named, and reset clears both stores and the signer state", async () => {
    for (const name of ["blockstore.db", "state.db"]) rmSync(join(home, "data", name), { recursive: true });
    expect(await failedStart()).toContain("The app's data is ahead of CometBFT's blocks");

    await nssaJson(["reset"], place);
    expect(readdirSync(join(home, "data"))).toEqual(["priv_validator_state.json"]);
    const app = nssaInForeground(["abci"], place);
    await app.says("the app is listening");
    const node = nssaInForeground(["node"], place);
    await waitForHeight(url, 1);
    expect((await rpc(url, "tx_search", { query: "tx.height>0" })).total_count).toBe("0");
    await node.stop();
    await app.stop();
  });

  test("an app without the native signature library says so, and how to get it", async () => {
    const hook = join(tempDir(), "no-bcrypto.cjs");
    writeFileSync(
      hook,
      `const { dlopen } = process;
      process.dlopen = (...args) => dlopen(...args.with(1, args[1].replace("bcrypto.node", "absent.node")));`,
    );
    const app = nssaInForeground(["abci"], {
      ...place,
      env: { ...place.env, NODE_OPTIONS: `--require=${hook}` },
    });
    await app.says("the native signature library is missing");
    expect(app.output()).toContain('"signatures":"wasm"');
    expect(app.output()).toContain("a C++ compiler");
    await app.stop();
  });
});
