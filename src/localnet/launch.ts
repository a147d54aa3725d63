import { setTimeout } from "node:timers/promises";
import type { Status } from "../node/cometbft/rpc.js";
import { assertCanListen, explorerPort, LOOPBACK, nodeName, portsOfNode } from "../node/ports.js";
import { messageOf, NssaError } from "../protocol/errors.js";
import { download } from "../system/download.js";
import type { Progress } from "../system/progress.js";
import { futureStart } from "./genesis-time.js";
import { explorerUrl, type Localnet } from "./localnet.js";
import { hasLogged, loggedFailure, logSize } from "./logs.js";
import type { Runtime, Service } from "./runtime.js";
import { ownStatus } from "./status.js";

const POLL_MS = 200;
const PAGE_BYTES_MAX = 4 * 1024 * 1024;
/** Asking Docker which containers run is slow, so it is done on every so-manyth poll. */
const POLLS_PER_ROLL_CALL = 5;
/** How long a localnet may go with no node getting any further. */
export const STALL_MS = 180_000;

/** A genesis time that is further off is not waited for. */
const GENESIS_WAIT_MS_MAX = 60_000;

/** A node that has run for this long is taken to have started, though its log level hides that it sleeps. */
const QUIET_START_MS = 30_000;

export interface Watcher {
  readonly progress: Progress;
  readonly stop: AbortSignal;
}

export async function assertPortsFree(basePort: number, services: readonly Service[]): Promise<void> {
  const hint = "Stop the program that holds it, or give a new localnet other ports with --base-port.";
  for (const service of services) {
    const ports: [string, number][] =
      service === "explorer"
        ? [["the explorer", explorerPort(basePort)]]
        : Object.entries(portsOfNode(basePort, service)).map(([kind, port]) => [
            `${nodeName(service)}'s ${kind === "metrics" ? kind : kind.toUpperCase()}`,
            port,
          ]);
    for (const [purpose, port] of ports) await assertCanListen({ host: LOOPBACK, port }, purpose, hint);
  }
}

/** Whether enough of the genesis validators run for blocks to be made. */
export function hasQuorum(net: Localnet, running: readonly Service[]): boolean {
  const validators = running.filter((service) => service !== "explorer" && service < net.validators);
  return 3 * validators.length > 2 * net.validators;
}

/** Starts the services and waits until they work. If one fails, or on Ctrl-C, it stops them all again. */
export async function launch(
  net: Localnet,
  runtime: Runtime,
  services: readonly Service[],
  watcher: Watcher,
): Promise<void> {
  const nodes = services.filter((service) => service !== "explorer");
  const logged = new Map(services.map((service) => [service, logSize(net, service)]));
  const failure = (service: Service): NssaError => loggedFailure(net, service, logged.get(service) ?? 0);

  const until = async (awaited: readonly Service[], check: () => Promise<true | string>): Promise<void> => {
    let [state, changedAt] = ["", Date.now()];
    for (let poll = 1; ; poll++) {
      assertNotInterrupted(watcher.stop);
      const result = await check();
      if (result === true) return;
      if (result !== state) [state, changedAt] = [result, Date.now()];
      if (Date.now() - changedAt > STALL_MS) {
        throw new NssaError("localnet-stalled", `Nothing has moved for ${STALL_MS / 1000} s: ${state}.`, {
          hint: "`nssa localnet logs` shows what the nodes said.",
        });
      }
      if (poll % POLLS_PER_ROLL_CALL === 0) {
        const running = await runtime.running(net);
        const ended = awaited.find((service) => !running.includes(service));
        if (ended !== undefined) throw failure(ended);
      }
      await setTimeout(POLL_MS);
    }
  };

  try {
    assertNotInterrupted(watcher.stop);
    if (nodes.length > 0) {
      await runtime.start(net, nodes);
      const expectBlocks = hasQuorum(net, await runtime.running(net));
      const start = futureStart(net);
      if (start) watcher.progress(`The chain starts at its genesis time, ${start.toISOString()}`);
      if (start && start.getTime() - Date.now() > GENESIS_WAIT_MS_MAX) {
        const trustAt = Date.now() + QUIET_START_MS;
        const isAsleep = (node: number): boolean =>
          hasLogged(net, node, logged.get(node) ?? 0, "Genesis time is in the future");
        await until(
          nodes,
          async () => nodes.every(isAsleep) || Date.now() > trustAt || "the nodes are starting",
        );
      } else {
        watcher.progress(expectBlocks ? "Waiting for blocks" : "Waiting for the RPC");
        await until(nodes, readiness(net, nodes, expectBlocks));
      }
    }
    if (services.includes("explorer")) {
      await runtime.start(net, ["explorer"]);
      await until(["explorer"], () => explorerReadiness(net)).catch((error: unknown) => {
        assertNotInterrupted(watcher.stop);
        // The chain is of use without it.
        watcher.progress(messageOf(error));
      });
    }
  } catch (error) {
    await runtime.stop(net, services);
    throw error;
  }
}

/** Docker accepts a connection before anything listens behind it, so this asks for the page. */
export async function explorerReadiness(net: Pick<Localnet, "base_port">): Promise<true | string> {
  const url = explorerUrl(net);
  const state = await download(url, { maxBytes: PAGE_BYTES_MAX }).then(() => true as const, messageOf);
  // `fetch` bars the same few ports as browsers do, and never dials them.
  if (state === true || !state.endsWith("bad port")) return state;
  throw new NssaError(
    "bad-port",
    `Browsers refuse the port of ${url}. For an explorer, use another --base-port.`,
  );
}

/** True once every node has caught up and then committed a block; until then, how far each one is. */
function readiness(
  net: Localnet,
  nodes: readonly number[],
  expectBlocks: boolean,
): () => Promise<true | string> {
  const caughtUpAt = new Map<number, number>();
  const waiting = new Map<number, string>(nodes.map((node) => [node, ""]));

  const isReady = (node: number, { sync_info: sync }: Status, tip: number): boolean => {
    if (!expectBlocks) return true;
    if (sync.catching_up) return false;
    if (!caughtUpAt.has(node)) caughtUpAt.set(node, sync.latest_block_height);
    return sync.latest_block_height > Math.max(caughtUpAt.get(node) ?? 0, tip - 2);
  };

  return async () => {
    const answers = await Promise.all(net.node_ids.map((_, node) => ownStatus(net, node)));
    const tip = Math.max(0, ...answers.map((answer) => answer?.sync_info.latest_block_height ?? 0));
    for (const node of waiting.keys()) {
      const answer = answers[node];
      if (answer && isReady(node, answer, tip)) waiting.delete(node);
      else if (answer) waiting.set(node, `is at height ${answer.sync_info.latest_block_height}`);
      // A node replays its blocks before it answers, and logs each one.
      else waiting.set(node, `does not answer, and has logged ${logSize(net, node)} bytes`);
    }
    return waiting.size === 0 || [...waiting].map(([node, state]) => `${nodeName(node)} ${state}`).join("; ");
  };
}

export function assertNotInterrupted(stop: AbortSignal): void {
  if (stop.aborted) throw new NssaError("interrupted", "Interrupted. What this command started is stopped.");
}
