import { existsSync } from "node:fs";
import { NssaError } from "../../protocol/errors.js";
import type { Store } from "../../store/index.js";
import { assertNotRunning } from "../running.js";
import { appDataFolder, type Home } from "./home.js";

export async function withStoppedStore<T>(home: Home, job: (store: Store) => T | Promise<T>): Promise<T> {
  assertNotRunning(home.path, ["supervisor", "app", "cometbft"]);
  return withStore(home, job);
}

/** For the supervisor, between two runs of the app. */
export async function withStore<T>({ path }: Home, job: (store: Store) => T | Promise<T>): Promise<T> {
  const { openStore } = await import("../../store/index.js");
  const store = existsSync(appDataFolder(path)) ? openStore(appDataFolder(path)) : undefined;
  try {
    if (store?.height) return await job(store);
    throw new NssaError("no-blocks", `${path} has not run a block.`, {
      hint: "Name the node's home with --home.",
    });
  } finally {
    await store?.close();
  }
}
