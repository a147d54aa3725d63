import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll } from "vitest";
import { cachedCometbft, inspectCometbft } from "../../src/node/cometbft/binary.js";
import {
  type CometbftSettings,
  mergeSettings,
  type Transport,
  tunedSettings,
  writeCometbftConfig,
} from "../../src/node/cometbft/config.js";
import { createIdentity } from "../../src/node/cometbft/identity.js";
import { spawnCometbft } from "../../src/node/cometbft/process.js";
import { peerRules } from "../../src/node/exposure.js";
import type { Child } from "../../src/system/child.js";
import { freePort } from "./ports.js";
import { tempDir } from "./temp.js";
import { waitFor } from "./wait.js";

/** For 0.39, as which 0.40 also reports itself, a test must name a binary in COMETBFT. */
export type TestedLine = "0.37" | "0.38" | "0.39";

/** A real binary of that line: the one that COMETBFT names if it fits, else the cache's. */
export async function cometbftPath(line: TestedLine = "0.38") {
  const named = process.env.COMETBFT && (await inspectCometbft(process.env.COMETBFT, line).catch(() => {}));
  return (named || (await cachedCometbft(line))).path;
}

/** As the RPC takes bytes. */
export const base64 = (bytes: Uint8Array) => Buffer.from(bytes).toString("base64");

/** One JSON-RPC call, as CometBFT answers it. */
export async function rpc(url: string, method: string, params: object = {}, timeoutMs = 60_000) {
  const response = await fetch(url, {
    method: "POST",
    body: JSON.stringify({ jsonrpc: "2.0", id: 1, method, params }),
    signal: AbortSignal.timeout(timeoutMs),
  });
  const { result, error } = await response.json();
  if (error) throw new Error(`${method}: ${error.message} ${error.data ?? ""}`);
  return result;
}

export async function heightOf(url: string) {
  return Number((await rpc(url, "status")).sync_info.latest_block_height);
}

export async function waitForHeight(url: string, height: number) {
  await waitFor(`block ${height} at ${url}`, async () => (await heightOf(url)) >= height);
}

function bareGenesis(consensusKey: Uint8Array) {
  const pub_key = { type: "tendermint/PubKeyEd25519", value: Buffer.from(consensusKey).toString("base64") };
  return { genesis_time: new Date().toISOString(), chain_id: "test", validators: [{ pub_key, power: "10" }] };
}

const started: Child[] = [];
afterAll(() => Promise.all(started.splice(0).map((child) => child.stop("SIGKILL"))));

type Options = {
  appPort: number;
  transport?: Transport;
  line?: TestedLine;
  genesis?: (consensusKey: Uint8Array) => object | Promise<object>;
  config?: CometbftSettings;
};

/** One validator on free ports, against an app on loopback. It ends with the test file. */
export async function startCometbft(options: Options) {
  const { appPort, transport = "socket", line, genesis = bareGenesis, config = {} } = options;
  const binary = await cometbftPath(line);
  const home = tempDir();
  const host = "127.0.0.1";
  const addresses = { p2p: { host, port: await freePort() }, rpc: { host, port: await freePort() } };
  const { consensusKey } = createIdentity(home);
  writeCometbftConfig(
    home,
    mergeSettings(tunedSettings({ name: "test", ...addresses, peerRules: peerRules(addresses) }), config),
  );
  writeFileSync(join(home, "config", "genesis.json"), JSON.stringify(await genesis(consensusKey)));

  const url = `http://${host}:${addresses.rpc.port}`;
  const launch = () => {
    started.push(spawnCometbft({ binary, home, app: { host, port: appPort }, transport }));
    return started.at(-1)!;
  };
  let child = launch();
  const log = () => child.lastLines.join("\n");
  const hasExited = () => child.process.exitCode !== null || child.process.signalCode !== null;

  return {
    url,
    home,
    consensusKey,
    log,
    get pid() {
      return child.process.pid!;
    },
    get exited() {
      return child.exited;
    },
    rpc: (method: string, params?: object) => rpc(url, method, params),
    async waitForHeight(height: number) {
      await waitFor(`block ${height}`, async () => hasExited() || (await heightOf(url)) >= height);
      if (!hasExited()) return;
      await child.exited;
      throw new Error(`CometBFT exited before block ${height}:\n${log()}`);
    },
    stop: (signal?: NodeJS.Signals) => child.stop(signal),
    async restart() {
      await child.stop();
      child = launch();
    },
  };
}
