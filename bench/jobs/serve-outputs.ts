// The real app on a socket, with many outputs added to its genesis. It serves until it is killed.
import { serveAbci } from "../../src/abci/index.js";
import { createApp } from "../../src/app/index.js";
import { curve } from "../../src/localnet/load/curve.js";
import { numbered, scattered } from "../../src/localnet/load/transfers.js";
import { appDataFolder } from "../../src/node/home/home.js";
import { LOOPBACK } from "../../src/node/ports.js";
import { at } from "../../src/protocol/errors.js";
import { sealOutput } from "../../src/protocol/output.js";
import {
  commitmentOf,
  initNullifier,
  nullifierPublicKey,
  type PrivateAddress,
  privateAccountId,
} from "../../src/protocol/private-account.js";
import type { PrivateAccountChange } from "../../src/protocol/transaction.js";
import { openStore } from "../../src/store/index.js";
import { parseAddress } from "../../src/wallet/keys/viewing.js";
import { failOn } from "../support/job.js";
import { nativeAccount, seed } from "../support/state.js";

export interface ServeOutputs {
  readonly home: string;
  readonly port: number;
  readonly count: number;
  /** So many of the outputs go to this address, and the rest to strangers. */
  readonly own: number;
  readonly address: string;
}

const STRANGERS_MAX = 5_000;
const BALANCE = 7n;

function payment(to: PrivateAddress, index: number): PrivateAccountChange {
  const note = { kind: { identifier: BigInt(index) }, account: nativeAccount(BALANCE) };
  const id = privateAccountId(to.npk, note.kind);
  const commitment = commitmentOf(id, note.account);
  const secret = numbered("ephemeral", index);
  const exchange = { ephemeralKey: curve.publicKey(secret), sharedPoint: curve.multiply(to.vpk, secret) };
  return {
    commitment,
    nullifier: initNullifier(id),
    output: sealOutput(note, to, { commitment, index: 0 }, exchange),
  };
}

const { home, port, count, own, address } = JSON.parse(at(process.argv, 2)) as ServeOutputs;
const owner = parseAddress(address);
const strangers = Array.from({ length: Math.min(count, STRANGERS_MAX) }, (_, index) => ({
  npk: nullifierPublicKey(BigInt(index + 1)),
  vpk: curve.publicKey(numbered("stranger", index)),
}));
const ownEvery = Math.floor(count / own);

const store = openStore(appDataFolder(home));
const app = await createApp({ store });
const initChain = app.initChain.bind(app);
app.initChain = async (request) => {
  const result = await initChain(request);
  seed(store, "genesis", ({ pool }) => {
    for (let index = 0; index < count; index++) {
      const isOwn = index % ownEvery === 0 && index / ownEvery < own;
      const to = isOwn ? owner : at(strangers, scattered(index, strangers.length));
      pool.add([payment(to, index)], BALANCE, 0n, numbered("transaction", index));
    }
  });
  return { ...result, appHash: store.root };
};
await serveAbci(app, {
  transport: "socket",
  host: LOOPBACK,
  port,
  onFatal: failOn,
});
