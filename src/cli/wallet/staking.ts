import { dirname } from "node:path";
import { type Command, Option } from "commander";
import { equalBytes } from "../../protocol/bytes.js";
import { NssaError } from "../../protocol/errors.js";
import { quote } from "../../protocol/text.js";
import { print } from "../../system/terminal.js";
import type { Delegation } from "../../wallet/operations/staking.js";
import type { Amount } from "../../wallet/spending/operation.js";
import { printTable } from "../output.js";
import { eitherWay, flag, needed, required, subcommand, usageError, wholeNumber } from "./flags.js";
import { amountFlag } from "./native.js";
import { locationOf, openClient, openReader, show } from "./session.js";
import { sends } from "./transaction.js";

const fromFlag = (): Option => flag("--from <account>", "the staker, a public account").default("operator");
const keyProofFlag = (): Option =>
  flag("--key-proof <file>", "what `nssa key-proof` wrote, for a key that is kept elsewhere");
const delegationFlags = (): Option[] => [
  fromFlag(),
  flag(
    "--validator <validator>",
    "its consensus key, address, name or operator (default: the one that you run or have staked with)",
  ),
];

export function addStakingCommands(wallet: Command): void {
  const group = wallet.command("staking").description("Run a validator, or stake with one");
  const stakeFlag = (): Option =>
    required("--amount <amount>", "how many native tokens to stake", wholeNumber);

  const register = subcommand(
    group,
    "register",
    "Make a node a validator, with --from as its operator",
    [
      fromFlag(),
      stakeFlag(),
      flag(
        "--validator <validator>",
        "the node's home too, or the consensus key that the node is expected to have",
      ),
      flag(
        "--node-home <folder>",
        "the node's home, whose consensus key signs (default: the folder that holds the wallet)",
      ),
      keyProofFlag(),
      flag("--name <text>", "shown in lists of validators (default: the node's moniker)"),
      flag("--commission <percent>", "the operator's share of the rewards (default: 10)", basisPoints),
    ],
    ["staking register --home localnet/node4/wallet --amount 1_000_000 --commission 5"],
  );
  sends<{
    from: string;
    amount: bigint;
    nodeHome?: string;
    keyProof?: string;
    validator?: string;
    name?: string;
    commission?: number;
  }>(register, async ({ operations, flags: { keyProof, ...flags }, wallet }) => {
    const { formatConsensusKey, tryParseConsensusKey } = await import("../../protocol/consensus-key.js");
    const expected = flags.validator === undefined ? undefined : tryParseConsensusKey(flags.validator);
    const named = eitherWay(expected ? undefined : flags.validator, flags.nodeHome, "The node's home");
    const home = named ?? dirname((await locationOf(register)).home);
    const { readHeldKey, readMoniker, warnOfNode } = await import("./validator-node.js");
    const { held, key } = readHeldKey(home, keyProof);
    if (expected && !equalBytes(expected, key))
      throw usageError(
        `The node's consensus key is ${formatConsensusKey(key)}, not that one.`,
        "Pass --node-home the home that holds the key.",
      );
    const name = flags.name ?? readMoniker(home);
    await warnOfNode(home, key, wallet.client);
    return operations.register({ ...flags, ...held, name, commissionBasisPoints: flags.commission ?? 1000 });
  });

  sends<Delegation & { name?: string; commission?: number }>(
    subcommand(
      group,
      "edit",
      "Change your validator's name or commission",
      [
        ...delegationFlags(),
        flag("--name <text>", "its new name"),
        flag(
          "--commission <percent>",
          "its new share of the rewards; it can rise only a little each day",
          basisPoints,
        ),
      ],
      ["staking edit --home localnet/node0/wallet --name north --commission 10.5"],
    ),
    ({ operations, flags }) => {
      if ((flags.name ?? flags.commission) === undefined)
        throw usageError("There is nothing to change.", "Give --name or --commission.");
      return operations.editValidator({ ...flags, commissionBasisPoints: flags.commission });
    },
  );
  sends<Delegation & { nodeHome?: string; keyProof?: string; force?: boolean }>(
    subcommand(
      group,
      "rotate-key",
      "Move your validator to another node's consensus key, with its stakes",
      [
        ...delegationFlags(),
        flag("--node-home <folder>", "the home of the node that takes over, which should be running"),
        keyProofFlag(),
        new Option("--force", "go ahead although that node is not seen to be running"),
      ],
      ["staking rotate-key --home localnet/node0/wallet --node-home localnet/node4"],
    ),
    async ({ operations, flags: { keyProof, ...flags }, wallet }) => {
      const { readHeldKey, warnOfNode } = await import("./validator-node.js");
      const { held, key } = readHeldKey(
        keyProof === undefined ? needed(flags.nodeHome, "--node-home or --key-proof") : "",
        keyProof,
      );
      if (!(await warnOfNode(flags.nodeHome, key, wallet.client)) && !flags.force)
        throw new NssaError(
          "node-not-ready",
          "No node with the new key is seen to be running and caught up, so the validator could miss every block.",
          {
            hint: "Start it, and name it with --node-home or --url. If it is elsewhere, add --force: with a third of the power, a mistake halts the chain.",
          },
        );
      return operations.rotateKey({ ...flags, ...held });
    },
  );

  sends<Delegation & { amount: bigint }>(
    subcommand(
      group,
      "stake",
      "Stake with a validator, your own or another's",
      [...delegationFlags(), stakeFlag()],
      ["staking stake --from alice --validator node0 --amount 5_000"],
    ).alias("delegate"),
    ({ operations, flags }) => operations.stake(flags),
  );
  sends<Delegation & { amount: Amount }>(
    subcommand(
      group,
      "unstake",
      "Take stake back. It returns by itself after the unbonding period",
      [...delegationFlags(), amountFlag()],
      ["staking unstake --from alice --amount all"],
    ),
    ({ operations, flags }) => operations.unstake(flags),
  );
  sends<Delegation>(
    subcommand(group, "withdraw", "Collect rewards", delegationFlags(), ["staking withdraw --from alice"]),
    ({ operations, flags }) => operations.withdrawRewards(flags),
  );
  sends<Delegation>(
    subcommand(group, "unjail", "Return a validator that was jailed for missing blocks", delegationFlags(), [
      "staking unjail --home localnet/node1/wallet",
    ]),
    ({ operations, flags }) => operations.unjail(flags),
  );

  subcommand(group, "validators", "List the validators", [], ["staking validators"]).action(
    async (_flags: unknown, command: Command) => {
      const { allValidators } = await import("../../wallet/operations/staking.js");
      const validators = await allValidators(await openClient(command));
      const rows = validators.map(
        ({ name, status, stake, power, commission_basis_points, uptime, address }) => [
          name,
          status,
          stake,
          power,
          `${commission_basis_points / 100}%`,
          `${uptime.missed}/${uptime.counted}`,
          address,
        ],
      );
      show(command, validators, () =>
        printTable([["NAME", "STATUS", "STAKE", "POWER", "COMMISSION", "MISSED", "ADDRESS"], ...rows]),
      );
    },
  );
  subcommand(
    group,
    "stakes",
    "List an account's stakes, rewards and unbonding tokens",
    [fromFlag()],
    ["staking stakes --from alice"],
  ).action(async ({ from }: { from: string }, command: Command) => {
    const stakes = await (await openReader(command)).lookUp(
      (await import("../../wallet/reports/lookups.js")).stakes(from),
    );
    const rows = stakes.map(({ validator_name, validator_status, amount, rewards, unbonding }) => {
      const leaving = unbonding.map(
        (entry) =>
          `${entry.amount} at ${new Date(Number(entry.completion_time_ms)).toISOString()}, from block ${entry.completion_height}`,
      );
      return [validator_name, validator_status, amount, rewards, leaving.join("; ")];
    });
    show(command, stakes, () =>
      rows.length === 0
        ? print("No stake.")
        : printTable([["VALIDATOR", "STATUS", "STAKE", "REWARDS", "UNBONDING"], ...rows]),
    );
  });
}

function basisPoints(text: string): number {
  const [, whole, hundredths = ""] = /^\s*(\d{1,3})(?:\.(\d{1,2}))?\s*%?\s*$/.exec(text) ?? [];
  const points = Number(whole) * 100 + Number(hundredths.padEnd(2, "0"));
  if (points <= 10_000) return points;
  throw usageError(
    `The commission ${quote(text)} is not a percentage.`,
    "Give a number from 0 to 100, with up to two decimals, such as 7.5.",
  );
}
