// auth-transfer, vault and pinata.

import type { Command, Option } from "commander";
import { formatAccountId } from "../../protocol/ids.js";
import { print } from "../../system/terminal.js";
import type { Amount } from "../../wallet/spending/operation.js";
import {
  amountOrAll,
  eitherWay,
  flag,
  needed,
  type RecipientFlags,
  recipientFlags,
  recipientOf,
  required,
  subcommand,
  wholeNumber,
} from "./flags.js";
import { openReader, show } from "./session.js";
import { orNewAccount, sends } from "./transaction.js";

export interface PaymentFlags extends RecipientFlags {
  readonly from: string;
  readonly amount: Amount;
}

export const fromFlag = (): Option => required("--from <account>", "the sender: a label or an id");
export const amountFlag = (): Option => required("--amount <amount>", "a whole number, or all", amountOrAll);

export function addAuthTransferCommands(wallet: Command): void {
  const group = wallet.command("auth-transfer").description("Send native tokens");
  sends<{ accountId?: string }>(
    subcommand(
      group,
      "init [account]",
      "Open a new account for native tokens, so that other wallets can pay it",
      [flag("--account-id <account>", "a label or an id")],
      ["auth-transfer init --account-id dave"],
    ),
    ({ operations, flags, args }) =>
      operations.initialize({
        account: needed(eitherWay(args[0], flags.accountId, "--account-id"), "--account-id"),
      }),
  );
  sends<PaymentFlags>(
    subcommand(
      group,
      "send",
      "Send native tokens, between any mix of public and private accounts",
      [fromFlag(), ...recipientFlags(), amountFlag()],
      [
        "auth-transfer send --from alice --to bob --amount 100",
        "auth-transfer send --from alice-private --to nssa1… --amount 25 --dry-run",
      ],
    ),
    async ({ operations, flags }) => operations.send({ ...flags, to: await recipientOf(flags) }),
  );
}

export function addVaultCommands(wallet: Command): void {
  const group = wallet
    .command("vault")
    .description("Pay an account that cannot sign yet, and claim such payments");
  sends<PaymentFlags & { to: string }>(
    subcommand(
      group,
      "send",
      "Put native tokens in someone's vault",
      [fromFlag(), required("--to <account>", "whose vault: a label or an id"), amountFlag()],
      ["vault send --from alice --to dave --amount 50"],
    ),
    ({ operations, flags }) => operations.sendToVault(flags),
  );
  sends<{ to: string; amount?: Amount }>(
    subcommand(
      group,
      "claim",
      "Move what is in an account's vault into the account",
      [
        required("--account-id, --to <account>", "the vault's owner"),
        flag("--amount <amount>", "how much (default: all)", amountOrAll),
      ],
      ["vault claim --to dave"],
    ),
    ({ operations, flags }) => operations.claimFromVault(flags),
  );
  subcommand(
    group,
    "get",
    "Show an account's vault",
    [required("--to, --account-id <account>", "the vault's owner")],
    ["vault get --account-id dave"],
  ).action(async ({ accountId }: { accountId: string }, command: Command) => {
    const { vault } = await import("../../wallet/reports/lookups.js");
    const { id, balance } = await (await openReader(command)).lookUp(vault(accountId));
    show(command, { account_id: formatAccountId(id), balance }, () =>
      print(`${formatAccountId(id)} holds ${balance}.`),
    );
  });
}

export function addPinataCommands(wallet: Command): void {
  const group = wallet.command("pinata").description("Get funds on a test network, by solving a puzzle");
  const flags = (): Option[] => [
    required("--to <account>", "the winner; a new label makes a public account"),
    flag("--solution <number>", "the solution (default: the wallet finds it)", wholeNumber),
  ];
  type Flags = { to: string; solution?: bigint };
  sends<Flags>(
    subcommand(group, "claim", "Win 150 native tokens", flags(), ["pinata claim --to dave"]),
    async ({ operations, flags, wallet }) =>
      operations.claimPinata({ ...flags, to: await orNewAccount(wallet, flags.to) }),
    "create",
  );
  sends<Flags>(
    subcommand(group, "claim-token", "Win 150 of the token piñata's token", flags(), [
      "pinata claim-token --to prizes",
    ]),
    async ({ operations, flags, wallet }) =>
      operations.claimPinataToken({ ...flags, to: await orNewAccount(wallet, flags.to) }),
    "create",
  );
}
