// Drives the app as CometBFT would on a proposer, with no CometBFT and no socket.
import { getHeapStatistics } from "node:v8";
import { type App, createApp } from "../../src/app/index.js";
import { readGenesisFile } from "../../src/genesis/index.js";
import { readAccount } from "../../src/ledger/accounts.js";
import { type Chain, nextBlock, readChain } from "../../src/ledger/chain.js";
import {
  loadKeys,
  numbered,
  scattered,
  signCall,
  termsOf,
  transferSigner,
} from "../../src/localnet/load/transfers.js";
import { appDataFolder, genesisFile, searchFolder } from "../../src/node/home/home.js";
import { amm, token } from "../../src/programs/index.js";
import { consensusAddress } from "../../src/protocol/consensus-key.js";
import { at, invariant } from "../../src/protocol/errors.js";
import { decodeTransaction } from "../../src/protocol/transaction-codec.js";
import { openStore, type Store } from "../../src/store/index.js";
import { SearchIndex } from "../../src/store/search/index.js";
import { answer, failOn } from "../support/job.js";
import { swapCall, traders } from "../support/market.js";
import { timeMs } from "../support/timing.js";

export interface RunBlocks {
  readonly home: string;
  readonly kind: "transfers" | "swaps";
  readonly count: number;
  readonly accounts: number;
}

export interface BlocksRun {
  readonly successes: number;
  readonly blocks: number;
  readonly ms: Record<"check" | "propose" | "finalize" | "commit", number>;
  /** The most that V8 held for the main thread, in use or not, after any step. */
  readonly heapBytes: number;
}

/** About what one read of the socket brings. */
const CHECKS_AT_ONCE = 200;
/** How far a burst runs ahead of its answers. */
const CHECKS_AHEAD = 2_000;

function transfers(store: Store, chain: Chain, { count, accounts }: RunBlocks): Uint8Array[] {
  const { sign } = transferSigner(chain.chainId, chain.parameters);
  const senders = loadKeys(count);
  return senders.map((sender, index) => {
    const to = (index + 1 + scattered(index, accounts - 1)) % accounts;
    const recipient = senders[to]?.id ?? numbered("account", to);
    return sign(sender, recipient, readAccount(store.state, sender.id).nonce);
  });
}

function swaps(store: Store, chain: Chain, { count }: RunBlocks): Uint8Array[] {
  const keys = traders(count);
  const sample = swapCall(at(keys, 0), 0);
  const slots = sample.accountIds.map((id) => ({
    id,
    state: readAccount(store.state, id),
    isAuthorized: id === at(keys, 0).id,
  }));
  const terms = termsOf(chain, sample, slots, [amm, token]);
  return keys.map((trader, index) => signCall(terms, swapCall(trader, index), [trader], [0n]));
}

async function checkAll(app: App, txs: readonly Uint8Array[]): Promise<void> {
  const checks = [];
  for (const [index, tx] of txs.entries()) {
    checks.push(app.checkTx(tx, "new"));
    if (index % CHECKS_AT_ONCE !== CHECKS_AT_ONCE - 1) continue;
    await checks[index - CHECKS_AHEAD];
    await new Promise(setImmediate);
  }
  const refused = (await Promise.all(checks)).find(({ code }) => code !== 0);
  invariant(!refused, `CheckTx admits the load: ${refused?.log}`);
}

await answer(async (input: RunBlocks): Promise<BlocksRun> => {
  const store = openStore(appDataFolder(input.home));
  const search = new SearchIndex(searchFolder(input.home), failOn);
  const app = await createApp({ store, search });
  const chain = readChain(store.state);
  invariant(chain, "the store has a genesis");
  const proposer = consensusAddress(
    at(readGenesisFile(genesisFile(input.home)).appState.validators, 0).consensusKey,
  );
  const load = (input.kind === "transfers" ? transfers : swaps)(store, chain, input);
  const perBlock = Number(chain.parameters.fees.blockGasMax / decodeTransaction(at(load, 0)).message.gas);

  const ms = { check: 0, propose: 0, finalize: 0, commit: 0 };
  let [successes, blocks, heapBytes] = [0, 0, 0];
  const step = async (name: keyof typeof ms, work: () => unknown): Promise<void> => {
    ms[name] += await timeMs(work);
    heapBytes = Math.max(heapBytes, getHeapStatistics().total_heap_size);
  };
  for (; blocks * perBlock < load.length; blocks++) {
    const txs = load.slice(blocks * perBlock, (blocks + 1) * perBlock);
    const votes = [{ address: proposer, power: 1n, signed: true }];
    const block = { ...nextBlock(store.state), proposer, votes, evidence: [], txs };
    await step("check", () => checkAll(app, txs));
    await step("propose", async () => {
      const proposed = await app.prepareProposal({ ...block, maxTxBytes: Number.MAX_SAFE_INTEGER });
      invariant(
        proposed.length === txs.length && (await app.processProposal(block)),
        "the app proposes its mempool",
      );
    });
    await step("finalize", async () => {
      await app.preverify(txs);
      app.beginBlock(block);
      for (const tx of txs) if ((await app.deliverTx(tx)).code === 0) successes++;
      app.endBlock();
    });
    await step("commit", () => app.commit());
  }
  await app.close();
  await search.close();
  await store.close();
  return { successes, blocks, ms, heapBytes };
});
