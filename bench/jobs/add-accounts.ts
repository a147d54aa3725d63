import { createApp } from "../../src/app/index.js";
import { loadKeys, numbered } from "../../src/localnet/load/transfers.js";
import { appDataFolder } from "../../src/node/home/home.js";
import { openStore } from "../../src/store/index.js";
import { answer } from "../support/job.js";
import { openMarket } from "../support/market.js";
import { initChainRequest, nativeAccount, seed } from "../support/state.js";

export interface AddAccounts {
  readonly home: string;
  /** Accounts are numbered from 0, and the first `senders` have keys. */
  readonly from: number;
  readonly to: number;
  readonly senders: number;
  readonly traders: number;
}

const BATCH = 150_000;

await answer(async ({ home, from, to, senders, traders }: AddAccounts) => {
  const store = openStore(appDataFolder(home));
  const account = nativeAccount(1_000_000n);
  if (from === 0) {
    const app = await createApp({ store });
    await app.initChain(initChainRequest(home));
    await app.close();
    seed(store, "block", ({ accounts }) => {
      for (const { id } of loadKeys(senders)) accounts.set(id, account);
      openMarket(accounts, traders);
    });
  }
  for (let first = Math.max(from, senders); first < to; first += BATCH) {
    seed(store, "block", ({ accounts }) => {
      for (let index = first; index < Math.min(to, first + BATCH); index++)
        accounts.set(numbered("account", index), account);
    });
  }
  await store.close();
  return {};
});
