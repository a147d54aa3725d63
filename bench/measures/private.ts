import { terminalProgress } from "../../src/cli/output.js";
import { invariant } from "../../src/protocol/errors.js";
import { plural } from "../../src/protocol/text.js";
import { figure, type Measure } from "../report.js";
import { createNetwork, startNetwork } from "../support/network.js";
import { addPrivateLoad } from "../support/private-load.js";
import type { Scope } from "../support/scope.js";
import { type Throughput, throughput } from "../support/throughput.js";

async function burst(scope: Scope, validators: number, count: number): Promise<Throughput> {
  const network = await createNetwork(scope, validators);
  const txs = await addPrivateLoad(network.homes, count, terminalProgress());
  await startNetwork(scope, network, "nssa");
  const run = await throughput({ urls: network.urls, txs, method: "async", connections: 2 * validators }, 0);
  invariant(run.successes === count, "every private transfer is committed");
  return run;
}

export const privateRate: Measure = {
  name: "private",
  method:
    "Private transfers of three proofs each, proved beforehand from accounts of their own, are sent at once to all " +
    "nodes of a new localnet by broadcast_tx_async. The rate runs from the first request to the last commit, so it " +
    "includes starting the verifiers and waiting for the first block.",
  async run(scope, { validators, privateTransfers }) {
    const runs = [];
    for (const count of [1, validators])
      runs.push({
        validators: count,
        ...(await scope.within((inner) => burst(inner, count, privateTransfers))),
      });
    const figures = runs.map(({ validators: count, perSecond }) =>
      figure(
        `private.rate-${count}`,
        `${plural(count, "validator")}: committed private transfers`,
        perSecond,
        "tx/s",
      ),
    );
    return { figures, details: { runs } };
  },
};
