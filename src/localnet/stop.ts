import { existsSync, readdirSync } from "node:fs";
import { nodeName } from "../node/ports.js";
import { NssaError } from "../protocol/errors.js";
import type { Progress } from "../system/progress.js";
import { runtimeOf } from "./choose.js";
import { deleteLocalnet } from "./folder.js";
import { findLocalnet, type Localnet, openLocalnet, selectNodes, withLocalnetLock } from "./localnet.js";
import { allServices } from "./runtime.js";
import { ownStatus } from "./status.js";

/** Gives the nodes that were running. */
async function stop(net: Localnet, node?: number): Promise<number[]> {
  const runtime = runtimeOf(net);
  const nodes = selectNodes(net, node);
  const running = await runtime.running(net);
  await runtime.stop(net, node === undefined ? allServices(net) : nodes);
  for (const stopped of nodes) {
    if (!(await ownStatus(net, stopped))) continue;
    throw new NssaError(
      "still-running",
      `${nodeName(stopped)} still answers, and this command cannot reach it.`,
      {
        hint: "Stop it from where it was started: as that user, and with the same DOCKER_HOST.",
      },
    );
  }
  return nodes.filter((stopped) => running.includes(stopped));
}

export function stopLocalnet(dir: string, node: number | undefined, progress: Progress): Promise<number[]> {
  return withLocalnetLock(dir, progress, async () => {
    const net = node === undefined ? findLocalnet(dir) : openLocalnet(dir);
    return net ? stop(net, node) : [];
  });
}

/** Says whether there was a localnet to delete. */
export function resetLocalnet(dir: string, progress: Progress): Promise<boolean> {
  return withLocalnetLock(dir, progress, async () => {
    const net = findLocalnet(dir);
    if (!net && existsSync(dir) && readdirSync(dir).length > 0) {
      throw new NssaError("not-a-localnet", `${dir} is not a localnet, so nothing was deleted.`, {
        hint: "A localnet's folder holds localnet.json. Name yours with --dir.",
      });
    }
    if (!net) return false;
    await stop(net);
    deleteLocalnet(net);
    return true;
  });
}
