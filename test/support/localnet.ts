import { spawn } from "node:child_process";
import { copyFileSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { stringify } from "smol-toml";
import { afterAll } from "vitest";
import type { LocalnetStatus } from "../../src/localnet/status.js";
import { consensusKeyFile } from "../../src/node/cometbft/identity.js";
import { packagePath } from "../../src/system/paths.js";
import { nssa, nssaJson } from "./cli.js";
import { cometbftPath, heightOf, type TestedLine, waitForHeight } from "./cometbft.js";
import { freeBasePort } from "./ports.js";
import { tempDir } from "./temp.js";

type Options = {
  validators?: number;
  preset?: string;
  /** Settings of a genesis config, over those of the preset. */
  genesis?: object;
  snapshotInterval?: number;
  keepBlocks?: number;
  transport?: "socket" | "grpc";
  explorer?: boolean;
  line?: TestedLine;
};

const cleanups: (() => Promise<unknown>)[] = [];
afterAll(() => Promise.all(cleanups.splice(0).map((cleanup) => cleanup())));

/** The processes whose command line names `folder`: with a localnet's, all that it runs. */
export function processesOf(folder: string) {
  return readdirSync("/proc").flatMap((pid) => {
    try {
      const command = readFileSync(`/proc/${pid}/cmdline`, "utf8").replaceAll("\0", " ");
      return /^\d+$/.test(pid) && command.includes(folder) ? [`${pid} ${command}`] : [];
    } catch {
      return [];
    }
  });
}

/** A localnet outlives the command that started it. This stops `cwd`'s if the test run is killed. */
export function stopIfOrphaned(cwd: string) {
  const stop = [process.execPath, packagePath("bin", "nssa"), "localnet", "stop", "--dir", "localnet"];
  const guard = spawn("/bin/sh", ["-c", 'read -r _; exec "$@"', "guard", ...stop], {
    cwd,
    detached: true,
    stdio: ["pipe", "ignore", "ignore"],
  });
  cleanups.push(async () => guard.kill("SIGKILL"));
}

/** A place for a localnet, with nothing started. Whatever runs there is stopped when the test file ends. */
export async function localnetSite(line?: TestedLine) {
  const cwd = tempDir();
  const dir = join(cwd, "localnet");
  const basePort = await freeBasePort();
  const env = { RUNTIME: "process", COMETBFT: await cometbftPath(line), NSSA_BASE_PORT: String(basePort) };
  const url = (node = 0) => `http://127.0.0.1:${basePort + 100 * node + 57}`;
  const home = (node: number) => join(dir, `node${node}`);
  const json = (args: string[]) => nssaJson(args, { cwd, env });
  const status = (...args: string[]): Promise<LocalnetStatus> => json(["localnet", "status", ...args]);
  const startNode = (node: number) => json(["localnet", "start", "--node", String(node)]);
  const walletHome = join(dir, "wallet");
  stopIfOrphaned(cwd);
  cleanups.push(async () => existsSync(dir) && nssa(["localnet", "stop"], { cwd, env }));

  return {
    cwd,
    dir,
    basePort,
    env,
    url,
    home,
    walletHome,
    operatorWalletHome: (node: number) => join(home(node), "wallet"),
    nssa: (args: string[]) => nssa(args, { cwd, env }),
    nssaJson: json,
    /** A wallet command that must succeed, by default with the funded wallet at node 0. */
    wallet: (args: string[], { node = 0, home = walletHome } = {}) =>
      json(["wallet", ...args, "--url", url(node), "--home", home]),
    status,
    async pids(node: number) {
      const { pids } = (await status("--node", String(node))).nodes[0]!;
      return pids as { supervisor: number; app: number; cometbft: number };
    },
    start: () => json(["localnet", "start", "--no-explorer"]),
    stop: () => json(["localnet", "stop"]),
    startNode,
    stopNode: (node: number) => json(["localnet", "stop", "--node", String(node)]),
    async addNode({ stateSync = false } = {}): Promise<number> {
      return (await json(["localnet", "add-node", ...(stateSync ? ["--state-sync"] : [])])).node;
    },
    /** One more node, which signs with the consensus key of `original`. */
    async addTwin(original: number): Promise<number> {
      const { node } = await json(["localnet", "add-node", "--no-start"]);
      copyFileSync(consensusKeyFile(home(original)), consensusKeyFile(home(node)));
      await startNode(node);
      return node;
    },
    height: (node = 0) => heightOf(url(node)),
    waitForHeight: (height: number, node = 0) => waitForHeight(url(node), height),
    waitForBlocks: async (count: number, node = 0) =>
      waitForHeight(url(node), (await heightOf(url(node))) + count),
  };
}

export type TestLocalnet = Awaited<ReturnType<typeof localnetSite>>;

/** A localnet of processes on free ports, started through the CLI and making blocks. */
export async function startLocalnet(options: Options = {}) {
  const {
    validators = 1,
    preset,
    genesis,
    snapshotInterval,
    keepBlocks,
    transport,
    explorer,
    line,
  } = options;
  const net = await localnetSite(line);
  const config = genesis && join(net.cwd, "genesis-config.toml");
  if (config) writeFileSync(config, stringify(genesis));
  const flags = {
    validators,
    preset: preset ?? "localnet",
    config,
    transport,
    "snapshot-interval": snapshotInterval,
    "keep-blocks": keepBlocks,
  };
  const args = Object.entries(flags).flatMap(([name, value]) =>
    value === undefined ? [] : [`--${name}=${value}`],
  );
  await net.nssaJson(["localnet", "start", ...args, ...(explorer ? [] : ["--no-explorer"])]);
  return net;
}
