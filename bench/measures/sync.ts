import { join } from "node:path";
import { LOOPBACK, portsOfNode } from "../../src/node/ports.js";
import { at, invariant } from "../../src/protocol/errors.js";
import { createWalletHome } from "../../src/wallet/create.js";
import type { ServeOutputs } from "../jobs/serve-outputs.js";
import { atMost, figure, formatNumber, type Measure } from "../report.js";
import { createNetwork, startCometbft, waitForBlocks } from "../support/network.js";
import { outputOf } from "../support/scope.js";
import { timeMs } from "../support/timing.js";

export const sync: Measure = {
  name: "sync",
  method:
    "The whole of `nssa wallet account sync-private` on a new wallet with one private address, against the app " +
    "under CometBFT on the same machine. Each output is a real account, committed, and encrypted under an " +
    "ephemeral key of its own to the wallet or to one of 5,000 other addresses. They are written straight into " +
    "the genesis state. The wallet must reach the node's root, and find all of its own.",
  async run(scope, { outputs: count, ownOutputs: own }) {
    const { homes, urls, basePort } = await createNetwork(scope, 1);
    const [home, url, port] = [at(homes, 0), at(urls, 0), portsOfNode(basePort, 0).abci];
    const wallet = join(scope.folder(), "wallet");
    const { address } = at((await createWalletHome(wallet, { url, private: ["savings"] })).private, 0);
    const nodes = [
      scope.startJob("serve-outputs", { home, port, count, own, address } satisfies ServeOutputs),
      await startCometbft(scope, home, `tcp://${LOOPBACK}:${port}`),
    ];
    await waitForBlocks(urls, nodes);

    let printed = "";
    const ms = await timeMs(async () => {
      const command = scope.nssa([
        "wallet",
        "account",
        "sync-private",
        "--home",
        wallet,
        "--url",
        url,
        "--json",
      ]);
      command.process.stdout?.on("data", (chunk) => (printed += chunk));
      await outputOf(command);
    });
    const found = JSON.parse(printed) as { outputs: number; accounts: number };
    invariant(found.outputs >= count && found.accounts === own, `the wallet finds its accounts: ${printed}`);
    const label = `Wallet sync of ${formatNumber(count)} outputs`;
    return { figures: [figure("sync.time", label, ms / 1000, "s", atMost(30))], details: found };
  },
};
