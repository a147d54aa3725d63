// The entry point of the app's process under a supervisor.

import { messageOf, NssaError } from "../protocol/errors.js";
import { printStack } from "../system/terminal.js";
import type { AppOrder, AppReport } from "./app-child.js";
import type { AppMessage, Channel, FrontMessage } from "./front/messages.js";
import { stopSignal } from "./signals.js";

// Losing the supervisor is a crash, and the store is built to survive one. Nothing may delay the exit.
const die = (): void => void process.kill(process.pid, "SIGKILL");
process.on("disconnect", die);
if (!process.connected) die();

function report(message: AppReport): Promise<void> {
  return new Promise((resolve) => process.send?.(message, () => resolve()));
}

const front: Channel<AppMessage, FrontMessage> = {
  send: (message) => process.send?.(message, () => {}),
  listen: (onMessage) => process.on("message", onMessage),
};

process.once("message", async ({ home, config, ...order }: AppOrder) => {
  try {
    const stop = stopSignal();
    const { runApp } = await import("./app.js");
    await runApp(home, config, {
      ...order,
      front,
      stop,
      onListening: () => void report({ kind: "listening" }),
    });
    process.exit(0);
  } catch (error) {
    const known = error instanceof NssaError;
    if (!known) printStack(error);
    await report({
      kind: "failed",
      code: known ? error.code : "app-failed",
      message: known ? error.message : `The app stopped: ${messageOf(error)}`,
      hint: known ? error.hint : undefined,
    });
    process.exit(1);
  }
});
