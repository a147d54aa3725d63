import { dirname, join } from "node:path";
import type { Command, Option } from "commander";
import { equalBytes } from "../../protocol/bytes.js";
import { NssaError } from "../../protocol/errors.js";
import { quote } from "../../protocol/text.js";
import { print } from "../../system/terminal.js";
import type { Delegation } from "../../wallet/operations/staking.js";
import type { Amount } from "../../wallet/spending/operation.js";
import { printTable } from "../output.js";
import { eitherWay, flag, required, subcommand, usageError, wholeNumber } from "./flags.js";
import { amountFlag } from "./native.js";
import { locationOf, openClient, openReader, show } from "./session.js";
import { sends } from "./transaction.js";

const fromFlag = (): Option => flag("--from <account>", "the staker, a public account").default("operator");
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
      flag("--name <text>", "shown in lists of validators (default: the node's moniker)"),
      flag("--commission <percent>", "the operator's share of the rewards (default: 10)", basisPoints),
    ],
    ["staking register --home localnet/node4/wallet --amount 1_000_000 --commission 5"],
  );
  sends<{
    from: string;
    amount: bigint;
    nodeHome?: string;
    validator?: string;
    name?: string;
    commission?: number;
  }>(register, async ({ operations, flags }) => {
    const { formatConsensusKey, tryParseConsensusKey } = await import("../../protocol/consensus-key.js");
    const expected = flags.validator === undefined ? undefined : tryParseConsensusKey(flags.validator);
    const home = eitherWay(expected ? undefined : flags.validator, flags.nodeHome, "The node's home");
    const node = await readNode(home ?? dirname((await locationOf(register)).home));
    if (expected && !equalBytes(expected, node.key))
      throw usageError(
        `The node's consensus key is ${formatConsensusKey(node.key)}, not that one.`,
        "Pass --node-home the home that holds the key.",
      );
    const commissionBasisPoints = flags.commission ?? 1000;
    return operations.register({
      ...flags,
      consensusSeed: node.seed,
      name: flags.name ?? node.moniker,
      commissionBasisPoints,
    });
  });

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

async function readNode(home: string): Promise<{ seed: Uint8Array; key: Uint8Array; moniker: string }> {
  const [{ z }, { readJsonFile, readTomlFile }] = await Promise.all([
    import("zod"),
    import("../../system/editable.js"),
  ]);
  try {
    const keyFile = z.object({ priv_key: z.object({ value: z.base64().length(88) }) });
    const { priv_key } = readJsonFile(join(home, "config", "priv_validator_key.json"), keyFile);
    const { moniker } = readTomlFile(join(home, "config", "config.toml"), z.object({ moniker: z.string() }));
    const pair = Buffer.from(priv_key.value, "base64");
    return { seed: pair.subarray(0, 32), key: pair.subarray(32), moniker };
  } catch (error) {
    if (!(error instanceof NssaError)) throw error;
    throw new NssaError(error.code, error.message, {
      hint: "Pass --node-home the folder that `nssa init` or `nssa join` wrote.",
    });
  }
}
