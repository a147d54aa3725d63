import { type ChildProcess, spawn } from "node:child_process";
import { closeSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { logFile } from "../node/home/home.js";
import { openLog } from "../node/log-file.js";
import { explorerPort } from "../node/ports.js";
import { recordRunning, runningAs, stopRunning } from "../node/running.js";
import { packagePath } from "../system/paths.js";
import { explorerLogFile, type Localnet, nodeHome, rpcUrl } from "./localnet.js";
import { allServices, type Runtime, type Service } from "./runtime.js";

const POLL_MS = 50;

function inBackground(args: readonly string[], log: string, cwd: string): ChildProcess {
  const output = openLog(log);
  const child = spawn(process.execPath, [packagePath("bin", "nssa"), ...args], {
    cwd,
    detached: true,
    stdio: ["ignore", output, output],
  });
  closeSync(output);
  child.unref();
  return child;
}

async function startService(net: Localnet, service: Service): Promise<void> {
  // Relative paths in the environment, such as COMETBFT, must mean what they meant to the user.
  const cwd = process.cwd();
  if (service === "explorer") {
    const args = ["explorer", "--url", rpcUrl(net, 0), "--port", String(explorerPort(net.base_port))];
    const { pid } = inBackground(args, explorerLogFile(net), cwd);
    if (pid) recordRunning(net.dir, "explorer", pid);
    return;
  }
  const home = nodeHome(net, service);
  const child = inBackground(["start", "--home", home, "--log-file", logFile(home)], logFile(home), cwd);
  while (child.exitCode === null && child.signalCode === null && !runningAs(home, "supervisor")) {
    await setTimeout(POLL_MS);
  }
}

async function stopService(net: Localnet, service: Service): Promise<void> {
  if (service === "explorer") await stopRunning(net.dir, "explorer");
  else {
    // The last two are gone with the first, unless someone started them by hand.
    for (const role of ["supervisor", "cometbft", "app"] as const)
      await stopRunning(nodeHome(net, service), role);
  }
}

/** Each node is `nssa start` in the background. */
export const processRuntime: Runtime = {
  name: "process",
  running: async (net) =>
    allServices(net).filter((service) =>
      service === "explorer"
        ? runningAs(net.dir, "explorer")
        : runningAs(nodeHome(net, service), "supervisor"),
    ),
  start: async (net, services) => void (await Promise.all(services.map((one) => startService(net, one)))),
  stop: async (net, services) => void (await Promise.all(services.map((one) => stopService(net, one)))),
};
