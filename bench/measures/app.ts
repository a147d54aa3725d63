import { at } from "../../src/protocol/errors.js";
import type { AddAccounts } from "../jobs/add-accounts.js";
import type { BlocksRun, RunBlocks } from "../jobs/run-blocks.js";
import { atLeast, figure, formatNumber, type Measure, under } from "../report.js";
import { createNetwork } from "../support/network.js";
import { outputOf, type Scope } from "../support/scope.js";
import { median, sum, timeMs } from "../support/timing.js";

const rateOf = ({ successes, ms }: BlocksRun): number => (1000 * successes) / sum(Object.values(ms));

function restartMs(scope: Scope, home: string): Promise<number> {
  const listen = (): Promise<unknown> =>
    new Promise((resolve, reject) => {
      const onLine = (line: string): unknown => line.includes("the app is listening") && resolve(line);
      outputOf(scope.nssa(["abci", "--home", home], { onLine })).then(reject, reject);
    });
  return timeMs(listen);
}

export const app: Measure = {
  name: "app",
  method:
    "A new process opens the store and takes full blocks through CheckTx, PrepareProposal, ProcessProposal, " +
    "FinalizeBlock and a durable Commit, with no warm-up. Each transfer has a sender of its own and a recipient " +
    "drawn from all accounts. Each swap has a trader of its own, on one pool, whose holdings are more accounts. " +
    "The accounts are written straight into the store. The heap is the most that V8 held for the main thread, " +
    "the load included. A restart runs from starting `nssa abci`, after a SIGKILL, until it listens, with the " +
    "files in the system's cache.",
  async run(scope, { fewAccounts, manyAccounts, appTransfers, appSwaps, restarts }) {
    const home = at((await createNetwork(scope, 1)).homes, 0);
    const addAccounts = (from: number, to: number): Promise<unknown> =>
      scope.job("add-accounts", {
        home,
        from,
        to,
        senders: appTransfers,
        traders: appSwaps,
      } satisfies AddAccounts);
    const runBlocks = (kind: RunBlocks["kind"], count: number, accounts: number): Promise<BlocksRun> =>
      scope.job("run-blocks", { home, kind, count, accounts } satisfies RunBlocks);

    await addAccounts(0, fewAccounts);
    const transfers = await runBlocks("transfers", appTransfers, fewAccounts);
    const swaps = await runBlocks("swaps", appSwaps, fewAccounts);
    await addAccounts(fewAccounts, manyAccounts);
    const large = await runBlocks("transfers", appTransfers, manyAccounts);
    const restartsMs: number[] = [];
    while (restartsMs.length < restarts)
      restartsMs.push(await scope.within((inner) => restartMs(inner, home)));

    const [few, many] = [fewAccounts, manyAccounts].map(
      (count) => `App alone, ${formatNumber(count)} accounts`,
    );
    const figures = [
      figure("app.transfers", `${few}: transfers`, rateOf(transfers), "tx/s", atLeast(3000)),
      figure("app.swaps", `${few}: AMM swaps`, rateOf(swaps), "tx/s", atLeast(1500)),
      figure(
        "app.swap-ratio",
        `${few}: swaps over transfers`,
        rateOf(swaps) / rateOf(transfers),
        "",
        atLeast(0.5),
      ),
      figure("app.large-transfers", `${many}: transfers`, rateOf(large), "tx/s"),
      figure(
        "app.large-ratio",
        `${many}: over the smaller state`,
        rateOf(large) / rateOf(transfers),
        "",
        atLeast(0.6),
      ),
      figure("app.heap", `${many}: heap`, large.heapBytes / 1e6, "MB", under(512)),
      figure("app.restart", `${many}: restart`, median(restartsMs) / 1000, "s", under(2)),
    ];
    return { figures, details: { transfers, swaps, large, restartsMs } };
  },
};
