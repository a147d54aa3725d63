import { Argument, type Command, Option } from "commander";
import type { Visibility } from "../../protocol/ids.js";
import { plural } from "../../protocol/text.js";
import { print } from "../../system/terminal.js";
import { HISTORY_LIMIT_MAX } from "../../wallet/limits.js";
import type { SyncOptions } from "../../wallet/wallet.js";
import { countUpTo, eitherWay, flag, needed, repeated, subcommand, usageError } from "./flags.js";
import { isNodeDown, notify, openReader, openWallet, readEvenOffline, show } from "./session.js";
import { sends } from "./transaction.js";

interface AccountFlags {
  readonly accountId?: string;
  readonly label?: string;
  readonly offline?: boolean;
  readonly fetchPrograms?: boolean;
  readonly skipWaiting?: boolean;
}

const accountId = (description = "a label or an id"): Option => flag("--account-id <account>", description);
const offline = (): Option => new Option("--offline", "ask no node, and answer from the last sync");
const skipWaiting = (): Option =>
  new Option("--skip-waiting", "do not ask the node about vaults and associated accounts");
const printers = (): Promise<typeof import("./account-output.js")> => import("./account-output.js");
const accountIn = (bare: string | undefined, flags: AccountFlags): string =>
  needed(eitherWay(bare, flags.accountId, "--account-id"), "--account-id");

export function addAccountCommands(wallet: Command): void {
  const account = wallet.command("account").description("Make, read and label accounts");

  subcommand(
    account,
    "new",
    "Make a public account, or private keys with an address that anyone can pay",
    [flag("--label <name>", "a name to use in place of its id")],
    ["account new public --label dave", "account new private --label savings"],
  )
    .addArgument(new Argument("<visibility>").choices(["public", "private"]))
    .action(async (visibility: Visibility, { label }: AccountFlags, command: Command) => {
      const made = await (await openWallet(command, { ifMissing: "create" })).newAccount(visibility, label);
      (await printers()).showOwnAccount(command, made);
    });

  subcommand(
    account,
    "get [account]",
    "Show an account, or the sum of all those under a private label",
    [
      accountId(),
      offline(),
      skipWaiting(),
      new Option(
        "--fetch-programs",
        "ask the node for the programs that own private accounts, to decode them",
      ),
    ],
    ["account get --account-id alice", "account get savings --offline"],
  ).action(async (bare: string | undefined, flags: AccountFlags, command: Command) => {
    const name = accountIn(bare, flags);
    const wallet = await openReader(command);
    const view = await readEvenOffline(flags.offline, (options) =>
      wallet.account(name, { ...flags, ...options }),
    );
    (await printers()).showAccount(command, view);
  });

  subcommand(
    account,
    "list",
    "List the wallet's accounts and what they hold",
    [offline(), skipWaiting(), new Option("--labels", "print only the labels, one a line")],
    ["account list"],
  ).action(listAccounts);

  subcommand(
    account,
    "label [account] [name]",
    "Name an account or an address, your own or another's",
    [
      accountId("a label, an id or an address"),
      flag("--label <name>", "its new label").conflicts("remove"),
      new Option("--remove", "remove its label"),
    ],
    ["account label --account-id nssa1… --label erin", "account label erin --remove"],
  ).action(
    async (
      bare: string | undefined,
      name: string | undefined,
      flags: AccountFlags & { remove?: boolean },
      command: Command,
    ) => {
      if (flags.remove && name !== undefined)
        throw usageError("--remove takes no new label.", "Give one or the other.");
      const label = flags.remove ? undefined : needed(eitherWay(name, flags.label, "--label"), "--label");
      const target = await (await openWallet(command)).label(accountIn(bare, flags), label);
      show(command, { account_id: target, label: label?.trim() ?? null }, () =>
        print(label === undefined ? `${target} has no label now.` : `${label.trim()} names ${target}.`),
      );
    },
  );

  subcommand(
    account,
    "sync-private",
    "Read the chain's new outputs. Commands that need it do this by themselves",
    [
      new Option("--afresh", "read every output again"),
      repeated("--follow <id>", "keep this program's or token's accounts, however many of others are sent"),
      new Option("--forget-keys", "take this node's word for the chain's proving keys"),
      accountId("ignored: a sync is of every key").hideHelp(),
    ],
    ["account sync-private"],
  ).action(async (options: SyncOptions, command: Command) => {
    const { setAside, ...synced } = await (await openWallet(command)).sync(options);
    show(command, { ...synced, set_aside: setAside }, () =>
      print(
        `Synced to block ${synced.height}: ${plural(synced.outputs, "output")} on the chain, ${plural(synced.accounts, "private account")} in this wallet.`,
      ),
    );
  });

  subcommand(
    account,
    "history [account]",
    "List transactions, newest first, and settle those that were pending",
    [
      accountId("only this account's"),
      flag("--limit <count>", "how many (default: 20)", countUpTo(HISTORY_LIMIT_MAX)),
      offline(),
    ],
    ["account history", "account history --account-id savings --limit 5"],
  ).action(async (bare: string | undefined, flags: AccountFlags & { limit?: number }, command: Command) => {
    const filter = { account: eitherWay(bare, flags.accountId, "--account-id"), limit: flags.limit };
    const wallet = await (filter.account === undefined ? openWallet : openReader)(command);
    (await import("./history-output.js")).showHistory(
      command,
      await readEvenOffline(flags.offline, (options) => wallet.history({ ...filter, ...options })),
    );
  });

  sends<AccountFlags & { token?: string }>(
    subcommand(
      account,
      "merge [account]",
      "Gather a private label's funds into one account, ahead of a send that would",
      [accountId("a private label"), flag("--token <account>", "merge this token, not the native one")],
      ["account merge --account-id savings"],
    ),
    ({ operations, flags, args }) =>
      operations.merge({ account: accountIn(args[0], flags), token: flags.token }),
  );
}

async function listAccounts(flags: AccountFlags & { labels?: boolean }, command: Command): Promise<void> {
  // Tab completion runs this, and must never stop to ask.
  const wallet = await openWallet(command, flags.labels ? { mayPrompt: false, ifMissing: "without" } : {});
  if (flags.labels) {
    const names = wallet.labels.map(({ name }) => name);
    return show(command, names, () => print(...names));
  }
  const views = await readEvenOffline(flags.offline, (options) =>
    wallet.balances({ ...flags, ...options }),
  ).catch((error: unknown) => {
    if (!isNodeDown(error) && !(flags.offline && (error as { code?: string }).code === "not-synced"))
      throw error;
    notify(`${(error as Error).message} Balances are left out.`);
    return [];
  });
  (await printers()).showAccountList(command, wallet, views);
}
