// Undoes the last block in both stores. The block itself stays, so the next start runs it again.

import { fromHex } from "../protocol/bytes.js";
import { NssaError } from "../protocol/errors.js";
import { printable } from "../protocol/text.js";
import { runTied } from "../system/child.js";
import type { Progress } from "../system/progress.js";
import type { Cometbft } from "./cometbft/binary.js";
import { cometbftEnvironment } from "./cometbft/process.js";
import { cometbftFor } from "./consensus.js";
import { clearHalt, recordedHalt } from "./home/halt.js";
import type { Home } from "./home/home.js";
import { resetHome } from "./home/reset.js";
import { readNodeSettings } from "./home/settings.js";
import { withStoppedStore } from "./home/stopped-store.js";

export interface RolledBack {
  /** The last block that stands. */
  readonly height: number;
  /** Where the app now is. CometBFT replays the blocks between. */
  readonly app_height: number;
  readonly method: "undo" | "snapshot" | "replay" | "state-sync";
}

/** Running it twice undoes no more than once, so it can be run again after an interruption. */
export async function rollBack(home: Home, progress: Progress): Promise<RolledBack> {
  const cometbft = await cometbftFor(home, progress);
  const { usesStateSync, app } = readNodeSettings(home.path);
  const { height, appHeight } = await withStoppedStore(home, async (store) => {
    const state = await rollBackCometbft(cometbft, home, usesStateSync);
    // Replaying into an app that was behind can go wrong too, and then the app's own last block is the wrong one.
    const wentWrongInReplay =
      state && store.height <= state.height && recordedHalt(home.path)?.code === "diverged";
    const target = wentWrongInReplay ? { height: store.height - 1n, appHash: undefined } : state;
    const isRewound = target && (await store.rewind(target.height, target.appHash));
    if (isRewound) clearHalt(home.path);
    return { height: Number(state?.height ?? 0n), appHeight: isRewound ? Number(store.height) : undefined };
  });
  if (appHeight !== undefined)
    return { height, app_height: appHeight, method: appHeight === height ? "undo" : "snapshot" };
  if (usesStateSync) {
    resetHome(home, "chain");
    return { height: 0, app_height: 0, method: "state-sync" };
  }
  if (app.pruning.keep_blocks > 0)
    throw new NssaError(
      "cannot-roll-back",
      `${home.path} has no record of its last block and no snapshot, and it prunes the blocks that would rebuild it.`,
      {
        hint: "Run `nssa reset --keep-signer-state`, then `nssa join RPC_URL --state-sync` on the same home.",
      },
    );
  resetHome(home, "app");
  return { height, app_height: 0, method: "replay" };
}

/** Undefined if the block to undo is the first after a snapshot, which CometBFT cannot. */
async function rollBackCometbft(
  { path }: Cometbft,
  home: Home,
  usesStateSync: boolean,
): Promise<{ height: bigint; appHash: Uint8Array | undefined } | undefined> {
  const { ok, output } = await runTied(path, ["rollback", "--home", home.path], {
    env: cometbftEnvironment(),
  });
  const [, height, hash = ""] = /^Rolled back state to height (\d+) and hash ([\dA-F]*)/m.exec(output) ?? [];
  if (ok && height) return { height: BigInt(height), appHash: fromHex(hash) };
  const isFirstBlock = /block at height \d+ not found|statestore height/.test(output);
  if (isFirstBlock && usesStateSync) return undefined;
  throw new NssaError(
    "cannot-roll-back",
    `CometBFT could not undo its last block: ${printable(output.split("\n").at(-1) ?? "")}`,
    {
      hint: "Nothing was changed. `nssa reset --keep-signer-state` wipes the data, and the node then syncs again.",
    },
  );
}
