import { Command } from "commander";
import { DEFAULT_VALIDATORS } from "../../localnet/localnet.js";
import { createTestnet, TESTNET_VALIDATORS_MAX, type TestnetOptions } from "../../network/testnet.js";
import { DEFAULT_BASE_PORT, requestedBasePort } from "../../node/ports.js";
import { print } from "../../system/terminal.js";
import { warnOfExposure } from "../network/exposure.js";
import {
  basePortOption,
  jsonOption,
  repeated,
  wholeNumber,
  withAppOptions,
  withChainOptions,
} from "../network/options.js";
import { shortPath } from "../network/paths.js";
import { printJson, printTable, terminalProgress } from "../output.js";

type Flags = Omit<TestnetOptions, "validators" | "hosts" | "basePort"> & {
  readonly dir: string;
  readonly validators?: number;
  readonly host?: string[];
  readonly basePort?: string;
  readonly json?: boolean;
};

export function command(): Command {
  const testnet = new Command("testnet")
    .description("Write one home for each validator of a new network, and start nothing")
    .option("--dir <folder>", "where to write them", "testnet")
    .option(
      "--validators <count>",
      `how many (default: one for each --host, else ${DEFAULT_VALIDATORS})`,
      wholeNumber(1, TESTNET_VALIDATORS_MAX),
    )
    .option(
      "--host <host[:port]>",
      "where a validator will run; repeat for each (default: all here)",
      repeated,
    )
    .option(
      "--rpc-listen <host>",
      "where each RPC listens; 127.0.0.1 keeps it private (default: as for peers)",
    );
  return withAppOptions(withChainOptions(testnet, "the genesis preset (default: testnet)"))
    .addOption(basePortOption())
    .addOption(jsonOption())
    .action(async (flags: Flags) => {
      const hosts = (flags.host ?? []).flatMap((list) => list.split(","));
      const validators = flags.validators ?? (hosts.length || DEFAULT_VALIDATORS);
      const basePort = requestedBasePort(flags.basePort) ?? DEFAULT_BASE_PORT;
      const made = await createTestnet(
        flags.dir,
        { ...flags, validators, hosts, basePort },
        terminalProgress(),
      );
      for (const { home } of made.nodes.slice(0, 1)) warnOfExposure(home);
      if (flags.json) return printJson(made);
      print(`Chain ${made.chain_id}, with the genesis hash ${made.genesis_hash}`, "");
      printTable([["HOME", "PEER"], ...made.nodes.map(({ home, peer }) => [shortPath(home), peer])]);
      print("", "Each home holds its validator's secret keys. Hand it over privately, and keep no copy.");
      print("Its operator runs it with: nssa start --home <folder>");
    });
}
