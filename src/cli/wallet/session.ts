// What every wallet command starts with. The wallet is loaded only here, so that --help stays quick.

import type { Command } from "commander";
import type { Client } from "../../client/index.js";
import { printNotice } from "../../system/terminal.js";
import type { Wallet, WalletOptions } from "../../wallet/wallet.js";
import { printJson, terminalProgress } from "../output.js";
import type { Location } from "./location.js";

interface GlobalFlags {
  readonly url?: string;
  readonly home?: string;
  readonly passwordFile?: string;
  readonly json?: boolean;
  readonly verbose?: boolean;
  readonly timeout?: number;
}

const flagsOf = (command: Command): GlobalFlags => command.optsWithGlobals<GlobalFlags>();

export const wantsJson = (command: Command): boolean => flagsOf(command).json === true;

/** A notice of the wallet's may run over lines, as the list of what a transaction reveals does. */
export function notify(message: string): void {
  printNotice(...message.split("\n"));
}

/** Prints the JSON, or else lets `forPeople` print. */
export function show(command: Command, json: unknown, forPeople: () => void): void {
  if (wantsJson(command)) printJson(json);
  else forPeople();
}

export async function locationOf(command: Command): Promise<Location> {
  return (await import("./location.js")).locate(flagsOf(command));
}

async function prepare(
  command: Command,
): Promise<{ home: string; client: Client; password: string | undefined }> {
  const [{ home, url }, { Client }, { givenPassword }] = await Promise.all([
    locationOf(command),
    import("../../client/client.js"),
    import("./secrets.js"),
  ]);
  const { verbose, passwordFile } = flagsOf(command);
  const client = new Client(url);
  if (verbose) printNotice(`Wallet ${home}, node ${client.url}`);
  return { home, client, password: givenPassword(passwordFile) };
}

type IfMissing = WalletOptions["ifMissing"];

/** A mistyped --home must not pass for an empty wallet, so only a command that makes or imports keys creates one. */
export async function openWallet(
  command: Command,
  { mayPrompt = true, ifMissing = "refuse" }: { mayPrompt?: boolean; ifMissing?: IfMissing } = {},
): Promise<Wallet> {
  const [{ home, client, password }, { Wallet }, { askPassword }] = await Promise.all([
    prepare(command),
    import("../../wallet/wallet.js"),
    import("./secrets.js"),
  ]);
  return Wallet.open(home, {
    node: client,
    ifMissing,
    password: password ?? (mayPrompt ? askPassword : undefined),
    waitSeconds: flagsOf(command).timeout,
    progress: terminalProgress(),
    notify,
  });
}

/** For commands that only read the chain, and need a wallet only for its labels. */
export function openReader(command: Command): Promise<Wallet> {
  return openWallet(command, { ifMissing: "without" });
}

/** For commands that need no key, and so no wallet and no password. */
export async function openClient(command: Command): Promise<Client> {
  return (await prepare(command)).client;
}

/** Reads from the node or, if it cannot be reached, from the last sync. */
export async function readEvenOffline<T>(
  offline: boolean | undefined,
  read: (options: { offline: boolean }) => Promise<T>,
): Promise<T> {
  try {
    return await read({ offline: offline ?? false });
  } catch (error) {
    if (offline || !isNodeDown(error)) throw error;
    const result = await read({ offline: true }).catch(() => Promise.reject(error));
    notify(`${error.message} This is what the wallet knew at its last sync.`);
    return result;
  }
}

export function isNodeDown(error: unknown): error is Error {
  return (
    error instanceof Error &&
    "code" in error &&
    ["node-unreachable", "node-timeout"].includes(String(error.code))
  );
}
