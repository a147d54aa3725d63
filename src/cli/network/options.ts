import { type Command, InvalidArgumentError, Option } from "commander";
import { LOG_LEVELS, TRANSPORTS } from "../../node/home/app-config.js";
import { DEFAULT_HOME } from "../../node/home/home.js";
import { DEFAULT_BASE_PORT, type NodePorts, portsOfLoneNode, requestedBasePort } from "../../node/ports.js";

export function wholeNumber(min: number, max = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    const digits = text.trim().replaceAll("_", "");
    if (/^\d+$/.test(digits) && Number(digits) >= min && Number(digits) <= max) return Number(digits);
    const range = max === Number.MAX_SAFE_INTEGER ? `${min} or more` : `from ${min} to ${max}`;
    throw new InvalidArgumentError(`It must be a whole number, ${range}.`);
  };
}

export const repeated = (value: string, earlier: readonly string[] = []): string[] => [...earlier, value];

export const homeOption = (): Option =>
  new Option("--home <folder>", "the node's home").env("NSSA_HOME").default(DEFAULT_HOME);

export const jsonOption = (): Option => new Option("--json", "print one JSON value");

export const transportOption = (): Option =>
  new Option("--transport <name>", "how CometBFT talks to the app").choices(TRANSPORTS);

export const logLevelOption = (): Option =>
  new Option("--log-level <level>", "the least that the app logs").choices(LOG_LEVELS);

export const basePortOption = (): Option =>
  new Option("--base-port <port>", `moves every port (default: NSSA_BASE_PORT, else ${DEFAULT_BASE_PORT})`);

export const loneNodePorts = (basePort?: string): NodePorts =>
  portsOfLoneNode(requestedBasePort(basePort) ?? DEFAULT_BASE_PORT);

export const keepBlocksOption = (): Option =>
  new Option("--keep-blocks <count>", "prune blocks older than this many (default: keep all)").argParser(
    wholeNumber(0),
  );

/** The options of `Reach`. */
export function withReachOptions(command: Command): Command {
  return command
    .option("--p2p-listen <host[:port]>", "where to listen for peers; 0.0.0.0 is everywhere")
    .option("--rpc-listen <host[:port]>", "where the RPC listens; it has no authentication")
    .option("--listen <host[:port]>", "where to listen for peers, and the RPC's host too")
    .option("--external-address <host[:port]>", "where other machines dial this node");
}

/** The options of `AppChoices`. */
export function withAppOptions(command: Command): Command {
  return command
    .addOption(transportOption())
    .option(
      "--snapshot-interval <blocks>",
      "blocks between state-sync snapshots; 0 takes none",
      wholeNumber(0),
    )
    .addOption(keepBlocksOption());
}

/** The options of `ChainOptions`. */
export function withChainOptions(command: Command, preset: string): Command {
  return command
    .option("--preset <name>", preset)
    .option("--config <file>", "a genesis config of your own, as `nssa genesis generate` takes")
    .option("--chain-id <id>", "the new chain's id")
    .option("--keys <folder>", "the proving keys (default: this machine's local ones)");
}
