import { rmSync } from "node:fs";
import { join } from "node:path";
import { openHome } from "../node/home/home.js";
import { DEFAULT_BASE_PORT, nodeName } from "../node/ports.js";
import { unlessAborted } from "../node/signals.js";
import { NssaError } from "../protocol/errors.js";
import { plural } from "../protocol/text.js";
import type { Progress } from "../system/progress.js";
import { type Prepared, prepareRuntime, runtimeOf } from "./choose.js";
import type { LocalnetChoices } from "./create.js";
import { assertRoomForLocalnet } from "./folder.js";
import { assertNotInterrupted, assertPortsFree, launch, type Watcher } from "./launch.js";
import {
  DEFAULT_VALIDATORS,
  findLocalnet,
  type Localnet,
  nodeHome,
  openLocalnet,
  RUNS_HOW,
  type RuntimeName,
  saveLocalnet,
  selectNodes,
  withLocalnetLock,
} from "./localnet.js";
import type { Service } from "./runtime.js";

export interface StartOptions extends LocalnetChoices {
  /** Starts this node of an existing localnet, and no other. */
  readonly node?: number | undefined;
  readonly runtime?: RuntimeName | undefined;
  readonly explorer: boolean;
}

export interface Started {
  readonly net: Localnet;
  readonly outcome: "created" | "resumed" | "already-running";
}

export function startLocalnet(dir: string, options: StartOptions, watcher: Watcher): Promise<Started> {
  return withLocalnetLock(dir, watcher.progress, () => {
    const exists = options.node !== undefined || findLocalnet(dir)?.node_ids.length;
    return exists ? resume(openLocalnet(dir), options, watcher) : startNew(dir, options, watcher);
  });
}

/** Writes a localnet for containers that something else will start. One that exists is left as it is. */
export function ensureLocalnet(dir: string, choices: LocalnetChoices, progress: Progress): Promise<Localnet> {
  return withLocalnetLock(dir, progress, async () => {
    const existing = findLocalnet(dir);
    if (existing?.node_ids.length) return existing;
    return create(dir, choices, Promise.resolve({ runtime: "process", line: undefined }), progress);
  });
}

async function create(
  dir: string,
  choices: LocalnetChoices,
  preparing: Promise<Pick<Prepared, "runtime"> & Partial<Prepared>>,
  progress: Progress,
): Promise<Localnet> {
  const { validators = DEFAULT_VALIDATORS, basePort = DEFAULT_BASE_PORT } = choices;
  // Loaded only now: making a genesis needs the compiler and the wallet, and resuming needs neither.
  const planning = import("../network/founding.js").then(({ planChain }) => planChain(choices, progress));
  // Side by side, since each takes minutes on a new machine.
  const [{ runtime, line }, plan] = await Promise.all([preparing, planning]);
  const { createLocalnet } = await import("./create.js");
  return createLocalnet(dir, { ...choices, validators, basePort, runtime, line, plan }, progress);
}

async function startNew(dir: string, options: StartOptions, watcher: Watcher): Promise<Started> {
  const { validators = DEFAULT_VALIDATORS, basePort = DEFAULT_BASE_PORT } = options;
  const services: Service[] = [
    ...Array(validators).keys(),
    ...(options.explorer ? ["explorer" as const] : []),
  ];
  if (!findLocalnet(dir)) assertRoomForLocalnet(dir);
  await assertPortsFree(basePort, services);
  const preparing = prepareRuntime(options.runtime, undefined, watcher.progress);
  const net = await interruptible(create(dir, options, preparing, watcher.progress), watcher.stop);
  watcher.progress(`Starting ${plural(validators, "validator")} ${RUNS_HOW[net.runtime]}`);
  await launch(net, runtimeOf(net), services, watcher);
  return { net, outcome: "created" };
}

async function resume(stored: Localnet, options: StartOptions, watcher: Watcher): Promise<Started> {
  assertSameLocalnet(stored, options, watcher.progress);
  const running = await runtimeOf(stored).running(stored);
  const wanted: Service[] = selectNodes(stored, options.node);
  if (options.explorer && options.node === undefined) wanted.push("explorer");
  const missing = wanted.filter((service) => !running.includes(service));
  const nodes = missing.filter((service) => service !== "explorer");
  if (running.length > 0 && (options.runtime ?? stored.runtime) !== stored.runtime) {
    throw new NssaError(
      "already-running",
      `The localnet in ${stored.dir} is running ${RUNS_HOW[stored.runtime]}.`,
      {
        hint: "Stop it first. It keeps its chain under either runtime.",
      },
    );
  }
  if (missing.length === 0) return { net: stored, outcome: "already-running" };

  await assertPortsFree(stored.base_port, missing);
  const net = await interruptible(
    ready(stored, options.runtime, running.length > 0, watcher.progress),
    watcher.stop,
  );
  if (nodes.length > 0)
    watcher.progress(`Starting ${nodes.map(nodeName).join(", ")} ${RUNS_HOW[net.runtime]}`);
  await launch(net, runtimeOf(net), missing, watcher);
  return { net, outcome: nodes.length > 0 ? "resumed" : "already-running" };
}

/** A localnet keeps its runtime unless another is asked for, or it is stopped and Docker has gone. */
export async function ready(
  net: Localnet,
  requested: RuntimeName | undefined,
  isRunning: boolean,
  progress: Progress,
): Promise<Localnet> {
  const kept = isRunning || net.runtime === "process" ? net.runtime : undefined;
  const { runtime } = await prepareRuntime(
    requested ?? kept,
    openHome(nodeHome(net, 0)).cometbft_line,
    progress,
  );
  if (runtime === net.runtime) return net;
  // The addresses that the nodes learnt under one runtime lead nowhere under the other.
  for (const node of selectNodes(net))
    rmSync(join(nodeHome(net, node), "config", "addrbook.json"), { force: true });
  return saveLocalnet({ ...net, runtime });
}

function assertSameLocalnet(net: Localnet, options: StartOptions, progress: Progress): void {
  const { validators = net.validators, basePort = net.base_port, chainId = net.chain_id } = options;
  const difference =
    (validators !== net.validators && `${plural(net.validators, "validator")}, not ${validators}`) ||
    (basePort !== net.base_port && `the base port ${net.base_port}, not ${basePort}`) ||
    (chainId !== net.chain_id && `the chain id ${net.chain_id}`);
  if (difference) {
    throw new NssaError("localnet-differs", `The localnet in ${net.dir} has ${difference}.`, {
      hint: "Delete it with `make localnet-reset` or `nssa localnet reset`, or start another with --dir and --base-port.",
    });
  }
  const { preset, config, keys, transport, snapshotInterval, keepBlocks } = options;
  if ((preset ?? config ?? keys ?? transport ?? snapshotInterval ?? keepBlocks) !== undefined) {
    progress("This localnet exists, so it keeps its genesis and settings. Reset it to change them.");
  }
}

async function interruptible<T extends object>(work: Promise<T>, stop: AbortSignal): Promise<T> {
  const result = await unlessAborted(work, stop);
  assertNotInterrupted(stop);
  return result as T;
}
