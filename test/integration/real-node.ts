// The real app under one real CometBFT validator.
import { afterAll } from "vitest";
import { serveAbci, type Transport } from "../../src/abci/index.js";
import { createApp, createVerifier } from "../../src/app/index.js";
import { generateGenesis, loadGenesisConfig } from "../../src/genesis/index.js";
import { formatAccountId } from "../../src/protocol/ids.js";
import { encodeQuery } from "../../src/protocol/queries.js";
import { openStore } from "../../src/store/index.js";
import { alice, bob, CHAIN_ID, FUNDS, operator, signed, transferMessage } from "../support/chain.js";
import { base64, startCometbft, type TestedLine } from "../support/cometbft.js";
import { tempDir } from "../support/temp.js";
import { waitFor } from "../support/wait.js";

export const unbase64 = (text: string | null) => Buffer.from(text ?? "", "base64");
export const upperHex = (bytes: Uint8Array) => Buffer.from(bytes).toString("hex").toUpperCase();

/** From alice to bob. */
export function transfer(amount: bigint, nonce: bigint) {
  const message = transferMessage(alice, bob, amount, nonce);
  return signed({ kind: "public", message }, [alice]);
}

const running = new Set<() => Promise<void>>();
afterAll(() => Promise.all([...running].map((close) => close())));

/** In this process, so that a test can watch its calls. */
export async function startApp(transport: Transport, { port = 0, directory = tempDir() } = {}) {
  const store = openStore(directory);
  const app = await createApp({ store, verifier: createVerifier({ threads: false }) });
  const faults: unknown[] = [];
  const server = await serveAbci(app, {
    transport,
    host: "127.0.0.1",
    port,
    onFatal: (fault) => faults.push(fault),
  });
  const close = async () => {
    if (!running.delete(close)) return;
    await server.close();
    await app.close();
    await store.close();
  };
  running.add(close);
  return { app, store, faults, close, directory, port: server.port };
}

type NodeOptions = {
  transport: Transport;
  line?: TestedLine;
  initialHeight?: number;
  timeoutCommit?: string;
};

export async function startNode(appPort: number, options: NodeOptions) {
  const { transport, line, initialHeight = 1, timeoutCommit = "100ms" } = options;
  const node = await startCometbft({
    appPort,
    transport,
    line,
    config: { consensus: { timeout_commit: timeoutCommit } },
    genesis: (consensusKey) =>
      generateGenesis(
        loadGenesisConfig({ preset: "localnet", overrides: { initial_height: initialHeight } }),
        {
          chainId: CHAIN_ID,
          validators: [{ name: "only", consensusKey, operator: operator.id }],
          accounts: [alice, bob].map(({ id }) => ({ id, balance: FUNDS })),
        },
      ),
  });
  const account = async (id: Uint8Array, extra: object = {}) => {
    const { path, data } = encodeQuery("account", { account_id: formatAccountId(id) });
    return (await node.rpc("abci_query", { path, data: upperHex(data), ...extra })).response;
  };
  return Object.assign(node, {
    account,
    /** What bob has been sent. */
    received: async () => BigInt(JSON.parse(String(unbase64((await account(bob.id)).value))).balance) - FUNDS,
    broadcast: (tx: Uint8Array) => node.rpc("broadcast_tx_sync", { tx: base64(tx) }),
    included: (hash: string) =>
      waitFor(`transaction ${hash}`, () => node.rpc("tx", { hash: base64(Buffer.from(hash, "hex")) })),
    /** As the header of the next block has it. */
    appHashAfter: async (height: number | bigint | string): Promise<string> => {
      await node.waitForHeight(Number(height) + 1);
      return (await node.rpc("block", { height: String(Number(height) + 1) })).block.header.app_hash;
    },
  });
}
