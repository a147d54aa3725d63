// CometBFT 0.39 and 0.40 each take a minute to build, which is why this is not in `make test`.
import { join } from "node:path";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { assertCommitted } from "../../src/client/index.js";
import { goInstall } from "../../src/node/cometbft/binary.js";
import { openHome } from "../../src/node/home/home.js";
import { noProgress } from "../../src/system/progress.js";
import { inMempool, proposeOnce, signedTransfer, startRealNode } from "../client/support.js";
import { rpc } from "../support/cometbft.js";
import { startLocalnet } from "../support/localnet.js";
import { tempDir } from "../support/temp.js";
import { waitFor } from "../support/wait.js";

// Builds of 0.40 say that they are 0.39.
const line = "0.39";

describe.each(["0.39.4", "0.40.1"])("on CometBFT %s", (version) => {
  beforeAll(async () => {
    const folder = tempDir();
    await goInstall(version, folder, noProgress);
    vi.stubEnv("COMETBFT", join(folder, "cometbft"));
  });

  test("four validators take a public and a private transfer, and agree after a kill", async () => {
    const net = await startLocalnet({ validators: 4, line });
    expect(openHome(net.home(0)).cometbft_line).toBe(line);
    const send = (from: string, node: number) =>
      net.wallet(`auth-transfer send --from ${from} --to bob --amount 5`.split(" "), { node });
    const bobsBalance = async (node: number) =>
      BigInt((await net.wallet(["account", "get", "--account-id", "bob"], { node })).balance);
    const before = await bobsBalance(0);

    await send("alice", 0);
    const { app } = await net.pids(3);
    process.kill(app, "SIGKILL");
    const height = Number((await send("alice-private", 1)).height) + 1;
    const hashes = await Promise.all(
      [0, 1, 2, 3].map(async (node) => {
        const { block } = await waitFor("the block", () =>
          rpc(net.url(node), "block", { height: String(height) }),
        );
        return block.header.app_hash;
      }),
    );
    expect(new Set(hashes).size).toBe(1);
    expect(await bobsBalance(3)).toBe(before + 10n);
    await net.stop();
  });

  test("the client reads each result, and shows a failed transaction as failed", async () => {
    const real = await startRealNode({ line });
    assertCommitted(await real.client.send(await signedTransfer(real, 1n)));
    const [ours, rival] = [await signedTransfer(real, 3n), await signedTransfer(real, 4n)];
    proposeOnce(real);
    const sending = real.client.send(ours);
    await inMempool(real);
    proposeOnce(real, rival.bytes, ours.bytes);
    const outcome = await sending;
    expect(outcome).toMatchObject({ status: "failed", code: "wrong-nonce" });
    const block = await real.client.block((outcome as { height: bigint }).height);
    expect(block.transactions.map(({ result }) => result.code)).toEqual(["ok", "wrong-nonce"]);
  });
});
