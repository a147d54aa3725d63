import { fork } from "node:child_process";
import { NssaError } from "../protocol/errors.js";
import { type Child, watch } from "../system/child.js";
import { compiledPath } from "../system/paths.js";
import { failureOf } from "./failure.js";
import type { AppMessage, Channel, FrontMessage } from "./front/messages.js";
import type { AppConfig } from "./home/app-config.js";
import type { Address } from "./ports.js";

export interface AppOrder {
  readonly home: string;
  readonly config: AppConfig;
  readonly rpc: Address;
  readonly snapshotHeightMin?: number | undefined;
}

export type AppReport =
  | { readonly kind: "listening" }
  | { readonly kind: "failed"; readonly code: string; readonly message: string; readonly hint?: string };

export interface AppChild extends Child {
  readonly listening: Promise<void>;
  readonly front: Channel<FrontMessage, AppMessage>;
  /** Why it ended, once it has. */
  readonly failure: Promise<NssaError>;
}

/** The app in a process of its own, which ends when ours does. */
export function spawnApp(order: AppOrder, onLine: (line: string) => void): AppChild {
  // The home is an argument only so that `ps` shows whose app this is.
  const forked = fork(compiledPath("node/app-main.js"), [order.home], {
    detached: true,
    execArgv: [],
    stdio: ["ignore", "pipe", "pipe", "ipc"],
  });
  const child = watch(forked, onLine);
  let reported: NssaError | undefined;
  const listening = new Promise<void>((resolve) => {
    forked.on("message", (report: AppReport | AppMessage) => {
      if ("id" in report) return;
      if (report.kind === "listening") resolve();
      else if (report.kind === "failed")
        reported ??= new NssaError(report.code, report.message, { hint: report.hint });
    });
  });
  forked.send(order);
  const failure = child.exited.then((exit) => reported ?? failureOf("The app", child, exit));
  const front: AppChild["front"] = {
    // The end of the app is reported by `failure`.
    send: (message) => forked.send(message, () => {}),
    listen: (onMessage) =>
      forked.on("message", (message: AppReport | AppMessage) => "id" in message && onMessage(message)),
  };
  return { ...child, listening, failure, front };
}
