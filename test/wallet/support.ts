// The real app behind the dev node's RPC and a proxy that records requests and can tamper with them.
// In place of a proof it takes a bundle whose witnesses have met the real constraints, which is quicker.

import { cpSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { afterAll, expect } from "vitest";
import { createApp, createVerifier } from "../../src/app/index.js";
import { Client, httpTransport, type Prover, RpcError } from "../../src/client/index.js";
import { BlockStore } from "../../src/devnode/block-store.js";
import { DevChain } from "../../src/devnode/chain.js";
import { devGenesis, FUNDED_LABELS, initChainRequest } from "../../src/devnode/genesis.js";
import { serveRpc } from "../../src/devnode/server.js";
import type { GenesisDocument } from "../../src/genesis/index.js";
import { toHex } from "../../src/protocol/bytes.js";
import { Refusal } from "../../src/protocol/refusal.js";
import { messageHash } from "../../src/protocol/transaction-codec.js";
import { openTemporaryStore } from "../../src/store/index.js";
import { SearchIndex } from "../../src/store/search/index.js";
import {
  createWalletHome,
  type Operation,
  operations,
  type SubmitOptions,
  Wallet,
  type WalletOptions,
} from "../../src/wallet/index.js";
import { updateConfig } from "../../src/wallet/storage/config.js";
import { checkPlan } from "../../src/zk/bundle/check.js";
import { nssa } from "../support/cli.js";
import { tempDir } from "../support/temp.js";

export const FUNDS = 1_000_000_000n;

const closers: (() => unknown)[] = [];
afterAll(async () => {
  for (const close of closers.splice(0).reverse()) await close();
});

export type Request = { method: string; params: Record<string, string> };
/** Gives the result to answer with, which `forward` gets from the node. A throw drops the connection. */
export type Tamper = (request: Request, forward: () => Promise<unknown>) => Promise<unknown>;

export const queryText = ({ params }: Request) => `${params.path} ${Buffer.from(params.data ?? "", "hex")}`;

/** A server that answers CometBFT's JSON-RPC with `answer`. */
export async function serve(answer: (request: Request) => Promise<unknown>) {
  const server = createServer(async (incoming, response) => {
    const reply = (body: object) => response.end(JSON.stringify({ jsonrpc: "2.0", id: 1, ...body }));
    try {
      reply({ result: await answer((await json(incoming)) as Request) });
    } catch (error) {
      if (error instanceof RpcError) reply({ error: { data: error.reason } });
      else response.writeHead(503).end();
    }
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  closers.push(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

/** With `sameAs`, it is that chain reset: the same genesis, and none of its blocks. */
export async function startChain({
  preset = "localnet",
  home = join(tempDir(), "wallet"),
  sameAs = undefined as { genesis: GenesisDocument } | undefined,
} = {}) {
  const funded = await createWalletHome(home, FUNDED_LABELS);
  const genesis =
    sameAs?.genesis ??
    devGenesis(
      { preset: preset as "localnet", overrides: { parameters: { pinata: { difficulty: 1 } } } },
      funded,
    );
  const checked = new Set<string>();
  const store = openTemporaryStore();
  const search = new SearchIndex(join(tempDir(), "search"), () => {});
  const app = await createApp({
    store,
    search,
    verifier: {
      ...createVerifier({ threads: false }),
      checkProofs: async (tx) =>
        checked.has(toHex(messageHash(tx)))
          ? undefined
          : new Refusal("bad-proof", "Its constraints were not checked."),
    },
  });
  const blocks = new BlockStore(join(tempDir(), "blocks.mdb"), false);
  const chain = new DevChain({ app, genesis: initChainRequest(genesis) }, blocks, undefined);
  await chain.start();
  const server = await serveRpc(
    { chain, genesisDocument: () => genesis, isMakingKeys: () => false },
    { host: "127.0.0.1", port: 0 },
  );
  closers.push(
    () => store.close(),
    () => search.close(),
    () => app.close(),
    () => blocks.close(),
    () => chain.stop(),
    () => server.close(),
  );

  const node = httpTransport(server.url);
  const hooks: { tamper?: Tamper; whileProving?: (() => Promise<unknown>)[] } = {};
  const requests: Request[] = [];
  const url = await serve((request) => {
    requests.push(request);
    const forward = () => node.request(request.method, request.params);
    return hooks.tamper ? hooks.tamper(request, forward) : forward();
  });
  await updateConfig(home, { url });

  const prover: Prover = {
    async prove(plan) {
      const meanwhile = hooks.whileProving?.shift();
      await meanwhile?.();
      const bundle = await checkPlan(plan);
      checked.add(toHex(messageHash({ kind: "private", message: plan.message })));
      return bundle;
    },
  };
  const notices: string[] = [];
  const open = (folder = join(tempDir(), "wallet"), options: WalletOptions = {}) =>
    Wallet.open(folder, {
      node: new Client(url, { prover }),
      notify: (message) => notices.push(message),
      ...options,
    });
  const cli = (args: string, env: Record<string, string> = {}, input?: string | Uint8Array) =>
    nssa(["wallet", ...args.split(" ")], {
      env: { NSSA_WALLET_HOME_DIR: home, NSSA_URL: url, ...env },
      input,
    });

  return {
    url,
    genesis,
    /** Reaches the node past the proxy. */
    direct: new Client(server.url),
    home,
    funded,
    hooks,
    requests,
    notices,
    open,
    cli,
    wallet: await open(home),
    /** The same keys in another folder, reaching the node directly. */
    twin() {
      const copy = join(tempDir(), "wallet");
      cpSync(join(home, "wallet.json"), join(copy, "wallet.json"));
      return open(copy, { node: new Client(server.url, { prover }) });
    },
  };
}

export type TestChain = Awaited<ReturnType<typeof startChain>>;

export async function commit(wallet: Wallet, operation: Operation, options?: SubmitOptions) {
  const receipt = await wallet.submit(operation, options);
  expect(receipt.outcome).toMatchObject({ status: "committed" });
  return receipt;
}

export const balanceOf = async (wallet: Wallet, name: string) => (await wallet.account(name)).balance;
export const tokensOf = async (wallet: Wallet, name: string) =>
  (await wallet.account(name)).tokens.map(({ amount }) => amount);

export async function newAddress(wallet: Wallet, label: string) {
  return (await wallet.newAccount("private", label)).address!.text;
}

export const idOf = (wallet: Wallet, label: string) =>
  wallet.accounts.find((account) => account.label === label)!.id;

/** Makes the public accounts NAME and NAME-supply, with a million in the second. */
export async function newToken(wallet: Wallet, name: string) {
  for (const label of [name, `${name}-supply`]) await wallet.newAccount("public", label);
  await commit(
    wallet,
    operations.newToken({ name, supply: 1_000_000n, definition: name, holder: `${name}-supply` }),
  );
}

/** Of two such tokens, with 10,000 of the first and 40,000 of the second. */
export async function newPool(wallet: Wallet, a: string, b: string) {
  const holdingLp = `${a}-${b}-lp`;
  await wallet.newAccount("public", holdingLp);
  const holdings = { holdingA: `${a}-supply`, holdingB: `${b}-supply`, holdingLp };
  await commit(wallet, operations.newPool({ ...holdings, amountA: 10_000n, amountB: 40_000n }));
}
