import type { Command, Option } from "commander";
import { at } from "../../protocol/errors.js";
import { formatAccountId } from "../../protocol/ids.js";
import { print } from "../../system/terminal.js";
import type { AssociatedAccount } from "../../wallet/reports/lookups.js";
import type { Amount } from "../../wallet/spending/operation.js";
import type { Wallet } from "../../wallet/wallet.js";
import { printTable } from "../output.js";
import { type RecipientFlags, recipientFlags, recipientOf, repeated, required, subcommand } from "./flags.js";
import { amountFlag } from "./native.js";
import { openReader, show } from "./session.js";
import { sends } from "./transaction.js";

interface AtaFlags {
  readonly owner: string;
  readonly tokenDefinition: string;
}

const ownerFlag = (alias = ""): Option =>
  required(`${alias}--owner <account>`, "a public account or a private label");
const tokenFlag = (): Option => required("--token-definition <account>", "the token's definition");

async function find(wallet: Wallet, owner: string, tokens: readonly string[]): Promise<AssociatedAccount[]> {
  return wallet.lookUp((await import("../../wallet/reports/lookups.js")).associatedAccounts(owner, tokens));
}

export function addAtaCommands(wallet: Command): void {
  const group = wallet
    .command("ata")
    .description("Use associated token accounts, whose ids follow from an owner and a token");

  subcommand(
    group,
    "address",
    "Print the id of an owner's associated account for a token",
    [ownerFlag(), tokenFlag()],
    ["ata address --owner bob --token-definition Gold"],
  ).action(async ({ owner, tokenDefinition }: AtaFlags, command: Command) => {
    const account = at(await find(await openReader(command), owner, [tokenDefinition]), 0);
    const { associatedJson } = await import("./account-output.js");
    show(command, associatedJson(account), () => print(formatAccountId(account.id)));
  });
  sends<AtaFlags>(
    subcommand(
      group,
      "create",
      "Open an associated account, your own or anyone's",
      [ownerFlag(), tokenFlag()],
      ["ata create --owner bob --token-definition Gold"],
    ),
    async ({ operations, flags: { owner, tokenDefinition }, wallet, extras }) => {
      extras.account_id = formatAccountId(at(await find(wallet, owner, [tokenDefinition]), 0).id);
      return operations.createAta({ owner, token: tokenDefinition });
    },
    "without",
  );
  sends<AtaFlags & RecipientFlags & { amount: Amount }>(
    subcommand(
      group,
      "send",
      "Send tokens from an associated account. An account of native tokens is paid in its own",
      [ownerFlag("--from, "), tokenFlag(), ...recipientFlags(), amountFlag()],
      ["ata send --owner bob --token-definition Gold --to carol --amount 5"],
    ),
    async ({ operations, flags }) =>
      operations.sendFromAta({ ...flags, token: flags.tokenDefinition, to: await recipientOf(flags) }),
  );
  sends<AtaFlags & { amount: Amount }>(
    subcommand(
      group,
      "burn",
      "Destroy tokens in an associated account",
      [ownerFlag("--holder, "), tokenFlag(), amountFlag()],
      ["ata burn --owner bob --token-definition Gold --amount 5"],
    ),
    ({ operations, flags }) => operations.burnFromAta({ ...flags, token: flags.tokenDefinition }),
  );
  subcommand(
    group,
    "list",
    "List an owner's associated accounts",
    [ownerFlag(), repeated("--token-definition <account>", "only for this token")],
    ["ata list --owner bob"],
  ).action(
    async (
      { owner, tokenDefinition = [] }: { owner: string; tokenDefinition?: string[] },
      command: Command,
    ) => {
      const { associatedJson } = await import("./account-output.js");
      const accounts = (await find(await openReader(command), owner, tokenDefinition)).map(associatedJson);
      show(command, accounts, () => {
        if (accounts.length === 0)
          return print(
            "None was found. Give --token-definition to look for a token that the wallet has not met.",
          );
        const rows = accounts.map(({ account_id, definition_id, name, balance }) =>
          [account_id, balance ?? "not created", definition_id, name].map((cell) => cell ?? ""),
        );
        printTable([["ACCOUNT", "BALANCE", "TOKEN", "NAME"], ...rows]);
      });
    },
  );
}
