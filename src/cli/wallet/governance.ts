import type { Command, Option } from "commander";
import type { ProposalJson } from "../../protocol/proposal-queries.js";
import { quote } from "../../protocol/text.js";
import { print } from "../../system/terminal.js";
import { parseAmount } from "../../wallet/input/amounts.js";
import { printTable } from "../output.js";
import {
  countUpTo,
  eitherWay,
  flag,
  needed,
  repeated,
  subcommand,
  usageError,
  wholeNumber,
} from "./flags.js";
import { openClient, show } from "./session.js";
import { sends } from "./transaction.js";

const fromFlag = (): Option =>
  flag("--from <account>", "the voter: a validator's operator account").default("operator");
const height = (text: string, name: string): bigint => parseAmount(text, name, 10n ** 18n);

interface ProposeFlags {
  readonly from: string;
  readonly height?: bigint;
  readonly inBlocks?: bigint;
  readonly closesAt?: bigint;
  readonly title?: string;
  readonly protocolVersion?: number;
  readonly set?: readonly string[];
  readonly keys?: readonly string[];
}

export function addGovernanceCommands(wallet: Command): void {
  const group = wallet.command("governance").description("Propose and vote on changes to the chain's rules");
  sends<ProposeFlags>(
    subcommand(
      group,
      "propose",
      "Propose new rules from a height on, and vote for them",
      [
        fromFlag(),
        flag("--height <height>", "the first block under the new rules", height).conflicts("inBlocks"),
        flag("--in-blocks <count>", "the same, counted from the latest block", height),
        flag(
          "--closes-at <height>",
          "the first block that takes no ballot (default: three quarters of the way)",
          height,
        ),
        flag("--protocol-version <number>", "the protocol to move to", countUpTo(255)),
        repeated("--set <name=value>", "a parameter, such as fees.min_gas_price=2"),
        repeated("--keys <folder>", "a key set for circuits that the chain has no keys for"),
        flag("--title <text>", "shown beside the proposal"),
      ],
      [
        "governance propose --protocol-version 2 --height 1_200_000",
        "governance propose --set fees.min_gas_price=2 --in-blocks 200",
      ],
    ),
    async ({ operations, flags, wallet, extras }) => {
      if ((flags.height ?? flags.inBlocks) === undefined) needed(undefined, "--height or --in-blocks");
      const parameters = parametersIn(flags.set ?? []);
      const { readSoundKeySet } = await import("../../zk/keys/index.js");
      const keys = await Promise.all(
        (flags.keys ?? []).map(async (folder) => (await readSoundKeySet(folder)).manifest),
      );
      const latest = (await wallet.client.head()).height;
      const proposal = operations.newProposal(
        { ...flags, height: flags.height ?? latest + (flags.inBlocks ?? 0n), parameters, keys },
        latest,
      );
      const terms = (await import("../../protocol/proposal-json.js")).proposalTerms(proposal);
      Object.assign(extras, {
        proposal_id: terms.id,
        proposal_height: terms.height,
        closes_at: terms.closes_at,
      });
      return operations.propose({ from: flags.from, proposal });
    },
  );
  sends<{ from: string; proposal?: string }>(
    subcommand(
      group,
      "vote [id]",
      "Vote for a proposal, in place of any other. To be against one, do not vote for it",
      [fromFlag(), flag("--proposal <id>", "its id, or the first 16 digits")],
      ["governance vote 5f1c0a9d3b7e2c48 --home localnet/node1/wallet"],
    ),
    ({ operations, flags, args }) =>
      operations.vote({
        from: flags.from,
        proposal: needed(eitherWay(args[0], flags.proposal, "The proposal"), "The proposal's id"),
      }),
  );
  sends<{ from: string }>(
    subcommand(
      group,
      "withdraw",
      "Take a vote back, before its ballots close",
      [fromFlag()],
      ["governance withdraw"],
    ),
    ({ operations, flags }) => operations.withdrawBallot(flags),
  );
  subcommand(group, "list", "List the proposals, with their votes", [], ["governance list"]).action(
    async (_flags: unknown, command: Command) => {
      const [{ readProposals }, { changesOf }] = await Promise.all([
        import("../../client/reading/proposals.js"),
        import("../../protocol/proposal-json.js"),
      ]);
      const listed = await readProposals(await openClient(command));
      show(command, listed, () => {
        print(
          `The chain runs protocol ${listed.protocol_version}.${listed.proposals.length === 0 ? " There are no proposals." : ""}`,
        );
        for (const proposal of listed.proposals) {
          print("", proposal.id);
          printTable(rowsOf(proposal, changesOf(proposal)).map(([name, value]) => [`  ${name}`, value]));
        }
      });
    },
  );
}

function rowsOf(proposal: ProposalJson, changes: readonly string[]): [string, string][] {
  const { title, status, height, closes_at, power, total_power, is_passing, problem, node_lacks } = proposal;
  const percent = Number((1000n * BigInt(power)) / (BigInt(total_power) || 1n)) / 10;
  const isLive = status === "open" || status === "closed";
  const rows: [string, string | null][] = [
    ["Title", title || null],
    ["Status", isLive ? `${status}, and ${is_passing ? "passing" : "not passing"}` : status],
    ["From block", isLive ? `${height}; ballots close at ${closes_at}` : height],
    ...changes.map((change, index): [string, string] => [index === 0 ? "Brings" : "", change]),
    ["Power", `${percent}%${isLive ? "; it needs over two thirds" : ""}`],
    ["Ignored", problem],
    ["This node", node_lacks],
  ];
  return rows.filter((row): row is [string, string] => row[1] !== null);
}

function parametersIn(settings: readonly string[]): Record<string, bigint> {
  const entries = settings.map((setting) => {
    const [, name, value] = /^\s*(?:parameters\.)?([\w.-]+)\s*=(.*)$/s.exec(setting) ?? [];
    if (name === undefined || value === undefined)
      throw usageError(
        `${quote(setting)} is not a parameter and its value.`,
        "Write it as fees.min_gas_price=2.",
      );
    return [name.replaceAll("-", "_"), wholeNumber(value, `value of ${name}`)] as const;
  });
  if (new Set(entries.map(([name]) => name)).size < entries.length)
    throw usageError("A parameter is set twice.", "Give each once.");
  return Object.fromEntries(entries);
}
