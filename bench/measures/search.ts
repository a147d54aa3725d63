import { readFileSync, writeFileSync } from "node:fs";
import { assertCommitted, Client, keySigner } from "../../src/client/index.js";
import { loadKeys } from "../../src/localnet/load/transfers.js";
import { genesisFile } from "../../src/node/home/home.js";
import { LOOPBACK, portsOfNode } from "../../src/node/ports.js";
import { authenticatedTransfer } from "../../src/programs/index.js";
import { at, invariant } from "../../src/protocol/errors.js";
import type { TxFilter } from "../../src/protocol/events.js";
import { formatId } from "../../src/protocol/ids.js";
import type { KeyPair } from "../../src/secrets/signing.js";
import type { Indexing, ServeHistory } from "../jobs/serve-history.js";
import { atMost, figure, formatNumber, type Measure, under } from "../report.js";
import { createNetwork, startCometbft, waitForBlocks } from "../support/network.js";
import type { Scope } from "../support/scope.js";
import { median, timeMs } from "../support/timing.js";

/** The explorer's. */
const PAGE_SIZE = 25;
const BLOCK_TRANSFERS = 1000;
const RATIO_MAX = 1.5;

interface History extends Indexing {
  readonly client: Client;
  readonly indexed: number;
}

async function startHistory(scope: Scope, count: number, keys: readonly KeyPair[]): Promise<History> {
  const [busy, other] = [at(keys, 0), at(keys, 1)];
  const { homes, urls, basePort } = await createNetwork(scope, 1, keys);
  const [home, port] = [at(homes, 0), portsOfNode(basePort, 0).abci];
  const genesis = JSON.parse(readFileSync(genesisFile(home), "utf8")) as object;
  const initial_height = String(Math.ceil(count / BLOCK_TRANSFERS) + 1);
  writeFileSync(genesisFile(home), JSON.stringify({ ...genesis, initial_height }));
  const order: ServeHistory = { home, port, count, busyAccount: formatId(busy.id) };
  const app = scope.startJob("serve-history", order);
  await waitForBlocks(urls, [app, await startCometbft(scope, home, `tcp://${LOOPBACK}:${port}`)]);

  const client = new Client(at(urls, 0));
  const call = {
    program: "authenticated_transfer",
    instruction: "Transfer",
    args: { amount: 1n },
    accounts: [keySigner(busy.secretKey), other.id],
  };
  const outcomes = await Promise.all(Array.from({ length: PAGE_SIZE }, () => client.call(call)));
  for (const outcome of outcomes) assertCommitted(outcome);
  const { total } = await client.query("transactions", { limit: 1 });
  const indexing = JSON.parse(app.lastLines.findLast((line) => line.startsWith("{")) ?? "") as Indexing;
  return { client, indexed: total - PAGE_SIZE, ...indexing };
}

function latestPageMs({ client }: History, filter: TxFilter): Promise<number> {
  return timeMs(async () => {
    const found = await client.searchTransactions(filter, { order: "desc", limit: PAGE_SIZE });
    invariant(found.length === PAGE_SIZE, "the search fills its page");
  });
}

export const search: Measure = {
  name: "search",
  method:
    "`searchTransactions` for the latest 25, fetched and decoded, against the app under CometBFT on the same " +
    "machine. Two nodes, with a short and a long history, are asked in turn, and each figure is a median. The " +
    "history is written straight into the app's index, in blocks of 1,000 transfers among 100,000 accounts; all " +
    "call the busy program, and the busy account sends half. Only the latest 25 really ran, so CometBFT's own " +
    "index, which is read by hash, is small. Indexing is the processor time of writing the long history, with " +
    "every fold and merge.",
  async run(scope, { shortHistory, longHistory, searches }) {
    const keys = loadKeys(2);
    const long = await startHistory(scope, longHistory, keys);
    const short = await startHistory(scope, shortHistory, keys);
    const [account, program] = [at(keys, 0).id, authenticatedTransfer.id];
    const filters = { account: { account }, program: { program }, both: { account, program } };

    const figures = [];
    const samples: Record<string, object> = {};
    for (const [name, filter] of Object.entries(filters)) {
      const [shortMs, longMs]: [number[], number[]] = [[], []];
      while (longMs.length < searches) {
        shortMs.push(await latestPageMs(short, filter));
        longMs.push(await latestPageMs(long, filter));
      }
      samples[name] = { shortMs, longMs };
      const label = `Latest page of a busy ${name === "both" ? "account and program" : name}`;
      const [few, many] = [median(shortMs), median(longMs)];
      figures.push(
        figure(`search.${name}-short`, `${label}, ${formatNumber(shortHistory)} transactions`, few, "ms"),
        figure(`search.${name}-long`, `${label}, ${formatNumber(longHistory)} transactions`, many, "ms"),
        figure(`search.${name}-ratio`, `${label}: long over short`, many / few, "", atMost(RATIO_MAX)),
      );
    }
    const microseconds = (1000 * long.cpuMs) / longHistory;
    figures.push(figure("search.indexing", "Indexing a transfer", microseconds, "µs", under(10)));
    const facts = ({ client: _, ...rest }: History): object => rest;
    return { figures, details: { short: facts(short), long: facts(long), ...samples } };
  },
};
