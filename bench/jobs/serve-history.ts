// The real app on a socket, with many transfers in its search index below its first block. It serves until killed.
import { monitorEventLoopDelay } from "node:perf_hooks";
import { setImmediate } from "node:timers/promises";
import { serveAbci } from "../../src/abci/index.js";
import { createApp } from "../../src/app/index.js";
import { numbered, scattered } from "../../src/localnet/load/transfers.js";
import { appDataFolder, searchFolder } from "../../src/node/home/home.js";
import { LOOPBACK } from "../../src/node/ports.js";
import { authenticatedTransfer } from "../../src/programs/index.js";
import { at } from "../../src/protocol/errors.js";
import { chainEvent, TX_EVENT } from "../../src/protocol/events.js";
import { formatId } from "../../src/protocol/ids.js";
import { toBinary } from "../../src/state/binary.js";
import { openStore } from "../../src/store/index.js";
import { type SearchedTransaction, SearchIndex } from "../../src/store/search/index.js";
import { print } from "../../src/system/terminal.js";
import { failOn } from "../support/job.js";

export interface ServeHistory {
  readonly home: string;
  readonly port: number;
  /** They are spread over the heights below the genesis file's initial height. */
  readonly count: number;
  /** In base58. It sends every other transfer. */
  readonly busyAccount: string;
}

/** Printed once the index is written. */
export interface Indexing {
  /** Of all threads, with every fold and merge. */
  readonly cpuMs: number;
  /** The part of that on the path of Commit. */
  readonly commitMs: number;
  readonly longestTurnMs: number;
}

const ACCOUNTS = 100_000;

const { home, port, count, busyAccount } = JSON.parse(at(process.argv, 2)) as ServeHistory;
const program = formatId(authenticatedTransfer.id);
const someone = (index: number): string => formatId(numbered("account", scattered(index, ACCOUNTS)));
/** Gone through again and again, so that making them is neither slow nor timed. */
const transfers = Array.from({ length: Math.min(count, ACCOUNTS) }, (_, index) => {
  const accounts = [index % 2 === 0 ? busyAccount : someone(-index), someone(index)];
  const attributes = [...accounts.map((account) => ({ account })), { program }].flatMap(
    (attribute) => chainEvent(TX_EVENT, attribute).attributes,
  );
  return { hash: toBinary(numbered("transaction", index)), events: [{ type: TX_EVENT, attributes }] };
});

const search = new SearchIndex(searchFolder(home), failOn);

async function writeHistory(blocks: number): Promise<Indexing> {
  const perBlock = count / blocks;
  const [before, turns] = [process.cpuUsage(), monitorEventLoopDelay({ resolution: 1 })];
  let commitMs = 0;
  turns.enable();
  search.startAt(1n);
  for (let block = 0; block < blocks; block++) {
    const delivered: SearchedTransaction[] = [];
    for (let index = 0; index < perBlock; index++) {
      const { hash, events } = at(transfers, (block * perBlock + index) % transfers.length);
      delivered.push({ index, hash, events });
    }
    const startedAt = performance.now();
    search.addBlock(BigInt(block + 1), delivered);
    commitMs += performance.now() - startedAt;
    await Promise.all([search.idle(), setImmediate()]);
  }
  turns.disable();
  const { user, system } = process.cpuUsage(before);
  return { cpuMs: (user + system) / 1000, commitMs, longestTurnMs: turns.max / 1e6 };
}

const app = await createApp({ store: openStore(appDataFolder(home)), search });
const initChain = app.initChain.bind(app);
app.initChain = async (request) => {
  const result = await initChain(request);
  print(JSON.stringify(await writeHistory(Number(request.initialHeight) - 1)));
  return result;
};
await serveAbci(app, { transport: "socket", host: LOOPBACK, port, onFatal: failOn });
