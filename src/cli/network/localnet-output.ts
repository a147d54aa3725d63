import { resolve } from "node:path";
import { RUNS_HOW } from "../../localnet/localnet.js";
import type { Started } from "../../localnet/start.js";
import type { LocalnetStatus } from "../../localnet/status.js";
import { plural } from "../../protocol/text.js";
import { print } from "../../system/terminal.js";
import { printTable } from "../output.js";
import { nssaCommand, pathFlag, shellWord, shortPath } from "./paths.js";

const HASH_DIGITS_SHOWN = 16;

export function printStatus(status: LocalnetStatus): void {
  const { chain_id, validators, runtime, app_hash_height, nodes } = status;
  print(`Chain ${chain_id}: ${plural(validators, "validator")}, ${RUNS_HOW[runtime]}`, "");
  printTable([
    [
      "NODE",
      "STATE",
      "RPC",
      "HEIGHT",
      "POWER",
      app_hash_height ? `APP HASH AT ${app_hash_height}` : "APP HASH",
    ],
    ...nodes.map((node) => [
      `node${node.node}`,
      node.state,
      node.url,
      String(node.height ?? "-"),
      node.voting_power ?? "-",
      node.app_hash?.slice(0, HASH_DIGITS_SHOWN) ?? "-",
    ]),
  ]);
  for (const { node, problem } of nodes) {
    if (problem) print("", ...`node${node}: ${problem}`.split("\n"));
  }
  if (status.starts_at)
    print("", `The nodes wait for the genesis time, ${status.starts_at}, and answer nothing before it.`);
  if (new Set(nodes.flatMap((node) => node.app_hash ?? [])).size > 1) print("", "The app hashes differ.");
}

const OUTCOMES: Record<Started["outcome"], string> = {
  created: "is running",
  resumed: "is running again, with its data",
  "already-running": "is already running",
};

export function printStarted(status: LocalnetStatus, outcome: Started["outcome"], node?: number): void {
  print("", `${node === undefined ? "The localnet" : `node${node}`} ${OUTCOMES[outcome]}.`);
  printStatus(status);
  if (node !== undefined) return;
  const nssa = nssaCommand();
  const isDefault = status.dir === resolve(process.env.NSSA_LOCALNET_DIR || "localnet");
  const wallet = `${nssa} wallet${isDefault ? "" : ` --home ${shellWord(shortPath(status.wallet))}`}`;
  const stop =
    nssa === "bin/nssa" && isDefault
      ? "make localnet-stop"
      : `${nssa} localnet stop${isDefault ? "" : pathFlag("--dir", status.dir, "localnet")}`;
  print("");
  printTable([
    ...(status.explorer_url ? [["Explorer", status.explorer_url]] : []),
    ["Wallet", `${shortPath(status.wallet)}, with alice, bob, carol and alice-private funded`],
    ["Try", `${wallet} auth-transfer send --from alice --to bob --amount 10`],
    ["Stop", stop],
  ]);
}
