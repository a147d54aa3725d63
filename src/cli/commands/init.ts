import { Command, Option } from "commander";
import { type InitOptions, initHome } from "../../network/init.js";
import { handOverOf } from "../../node/home/create.js";
import { DEFAULT_HOME, handOverFile } from "../../node/home/home.js";
import { print } from "../../system/terminal.js";
import { warnOfExposure } from "../network/exposure.js";
import {
  basePortOption,
  homeOption,
  jsonOption,
  loneNodePorts,
  repeated,
  withAppOptions,
  withChainOptions,
  withReachOptions,
} from "../network/options.js";
import { nssaCommand, pathFlag, shortPath } from "../network/paths.js";
import { printJson, printTable, terminalProgress } from "../output.js";

type Flags = Omit<InitOptions, "ports" | "peers" | "sentries" | "shielded"> & {
  readonly sentry?: string[];
  readonly sentryFor?: string[];
  readonly home: string;
  readonly peer?: string[];
  readonly basePort?: string;
  readonly json?: boolean;
};

const EXAMPLES = `
Examples:
  nssa init --name north --p2p-listen 0.0.0.0 --external-address north.example.org
  nssa init --genesis genesis.json --keys keys --peer south.json
  nssa init --preset localnet      a chain of your own, with one validator`;

export function command(): Command {
  const init = new Command("init")
    .description("Make a node home, or give one its genesis and peers")
    .addOption(homeOption())
    .option("--name <name>", "the node's name (default: this machine's)")
    .addOption(
      new Option("--genesis <file>", "install this genesis").conflicts(["preset", "config", "chainId"]),
    )
    .option("--genesis-hash <hex>", "refuse a genesis with any other hash")
    .option("--peer <peer>", "node-id@host:port, or another home's validator.json; repeat for more", repeated)
    .option("--export <file>", "the export that the genesis names (default: state.export beside it)")
    .addOption(
      new Option("--sentry <peer>", "have only these peers, and stay unknown to others; repeat for more")
        .argParser(repeated)
        .conflicts(["peer", "sentryFor"]),
    )
    .option("--sentry-for <peer>", "stand in front of this validator, and keep its address secret", repeated)
    .option(
      "--remote-signer <address>",
      "listen here for the signer of the consensus key: host:port or unix://path",
    );
  withChainOptions(init, "make a one-validator chain from this preset");
  return withAppOptions(withReachOptions(init))
    .addOption(basePortOption())
    .addOption(jsonOption())
    .addHelpText("after", EXAMPLES)
    .action(async (flags: Flags) => {
      const options = {
        ...flags,
        peers: flags.peer ?? [],
        sentries: flags.sentry,
        shielded: flags.sentryFor,
        ports: loneNodePorts(flags.basePort),
      };
      const { home, genesis } = await initHome(flags.home, options, terminalProgress());
      warnOfExposure(home.path);
      const { name, consensus_key, operator, peer } = handOverOf(home);
      const chain = { chain_id: genesis?.chainId ?? null, genesis_hash: genesis?.hash ?? null };
      if (flags.json) return printJson({ home: home.path, name, consensus_key, operator, peer, ...chain });

      printTable([
        ["Home", shortPath(home.path)],
        ["Name", name],
        ["Consensus key", consensus_key],
        ["Operator", operator],
        ["Peer", peer],
        ...(genesis
          ? [
              ["Chain", genesis.chainId],
              ["Genesis hash", genesis.hash],
            ]
          : []),
      ]);
      const nssa = (verb: string): string =>
        `${nssaCommand()} ${verb}${pathFlag("--home", home.path, DEFAULT_HOME)}`;
      const next = genesis
        ? [`Start the node with: ${nssa("start")}`]
        : [
            `Give ${shortPath(handOverFile(home.path))} to whoever assembles the genesis. It holds no secret.`,
            `Then install that genesis with: ${nssa("init")} --genesis genesis.json`,
            `Or make a chain of your own with: ${nssa("init")} --preset localnet`,
          ];
      print("", ...next);
    });
}
