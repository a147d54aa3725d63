// config, and the commands that take secrets in or give them out.

import { Argument, type Command, Option } from "commander";
import { plural } from "../../protocol/text.js";
import { print } from "../../system/terminal.js";
import {
  GAP_MAX,
  MAX_GAS_PRICE_DEFAULT,
  NOTES_MAX_DEFAULT,
  NOTES_MAX_MAX,
  WAIT_SECONDS_DEFAULT,
  WAIT_SECONDS_MAX,
} from "../../wallet/limits.js";
import type { WalletConfig } from "../../wallet/storage/config.js";
import { printTable } from "../output.js";
import { countUpTo, eitherWay, flag, needed, subcommand, wholeNumber } from "./flags.js";
import { locationOf, notify, openClient, openWallet, show } from "./session.js";

const SETTINGS = ["url", "wait_seconds", "max_gas_price", "notes_max"] as const;
type Setting = (typeof SETTINGS)[number];

const secrets = (): Promise<typeof import("./secrets.js")> => import("./secrets.js");
const printers = (): Promise<typeof import("./account-output.js")> => import("./account-output.js");

export function addConfigCommands(wallet: Command): void {
  const group = wallet.command("config").description("Read and change the wallet's settings");
  subcommand(group, "get", "Show the settings in force", [], ["config get", "config get url"])
    .addArgument(new Argument("[setting]").choices(["home", ...SETTINGS]))
    .action((setting: Setting | "home" | undefined, _flags: unknown, command: Command) =>
      showSettings(command, setting),
    );
  subcommand(
    group,
    "set",
    "Change a setting",
    [],
    ["config set url rpc.example.org:26657", "config set wait_seconds 120"],
  )
    .addArgument(new Argument("<setting>").choices(SETTINGS))
    .argument("<value>")
    .action(async (setting: Setting, value: string, _flags: unknown, command: Command) => {
      const { parseNodeUrl } = await import("../../client/rpc/url.js");
      const parsers: { [Name in Setting]: (text: string, name: string) => WalletConfig[Name] } = {
        url: parseNodeUrl,
        wait_seconds: countUpTo(WAIT_SECONDS_MAX),
        max_gas_price: (text, name) => String(wholeNumber(text, name)),
        notes_max: countUpTo(NOTES_MAX_MAX),
      };
      await change(command, setting, parsers[setting](value, `value of ${setting}`));
    });
  subcommand(group, "unset", "Return a setting to its default", [], ["config unset url"])
    .addArgument(new Argument("<setting>").choices(SETTINGS))
    .action((setting: Setting, _flags: unknown, command: Command) => change(command, setting, undefined));
}

async function change(command: Command, setting: Setting, value: WalletConfig[Setting]): Promise<void> {
  const { updateConfig } = await import("../../wallet/storage/config.js");
  await updateConfig((await locationOf(command)).home, { [setting]: value });
  if (setting === "url" && process.env.NSSA_URL) notify("NSSA_URL is set, and goes before this setting.");
  await showSettings(command, setting);
}

async function showSettings(command: Command, only: Setting | "home" | undefined): Promise<void> {
  const [{ home }, { url }, { readConfig }] = await Promise.all([
    locationOf(command),
    openClient(command),
    import("../../wallet/storage/config.js"),
  ]);
  const config = readConfig(home);
  const settings = {
    home,
    url,
    wait_seconds: config.wait_seconds ?? WAIT_SECONDS_DEFAULT,
    max_gas_price: config.max_gas_price ?? String(MAX_GAS_PRICE_DEFAULT),
    notes_max: config.notes_max ?? NOTES_MAX_DEFAULT,
  };
  const { KeyringFile, noWallet } = await import("../../wallet/storage/keyring-file.js");
  if (!new KeyringFile(home).exists) notify(noWallet(home).message);
  if (only) show(command, { [only]: settings[only] }, () => print(String(settings[only])));
  else
    show(command, settings, () =>
      printTable(Object.entries(settings).map(([name, value]) => [name, String(value)])),
    );
}

export function addKeyCommands(wallet: Command): void {
  subcommand(
    wallet,
    "export-mnemonic",
    "Print the recovery phrase, with which anyone can spend all that the wallet holds",
    [],
    ["export-mnemonic"],
  ).action(async (_flags: unknown, command: Command) => {
    const mnemonic = (await openWallet(command)).exportMnemonic();
    show(command, { mnemonic }, () => print(mnemonic));
  });

  subcommand(
    wallet,
    "restore-keys",
    "Take a recovery phrase from the terminal, a pipe or a file, and find the accounts that it has used",
    [
      flag("--mnemonic-file <file>", "holds the phrase"),
      flag(
        "--depth, --gap <count>",
        "stop after this many unused keys in a row (default: 20)",
        countUpTo(GAP_MAX),
      ),
      new Option("--allow-behind", "go on even if the node's latest block is old"),
    ],
    ["restore-keys --home restored", "restore-keys --home restored --mnemonic-file phrase.txt"],
  ).action(
    async (
      { mnemonicFile, ...options }: { mnemonicFile?: string; gap?: number; allowBehind?: boolean },
      command: Command,
    ) => {
      const { parseMnemonic } = await import("../../wallet/keys/derivation.js");
      const phrase = await (await secrets()).readSecret("Recovery phrase", mnemonicFile, parseMnemonic);
      const wallet = await openWallet(command, { ifMissing: "without" });
      const found = await wallet.restore(phrase, options);
      notify(
        `Found ${plural(found.length, "account")}. Labels are not on the chain: give them again with \`nssa wallet account label\`.`,
      );
      (await printers()).showAccountList(command, wallet, await wallet.balances());
    },
  );

  subcommand(
    wallet,
    "export-viewing-key [account]",
    "Print a key that shows a private label's accounts, past and future, and cannot spend them",
    [flag("--account-id <account>", "a private label")],
    ["export-viewing-key --account-id savings"],
  ).action(async (bare: string | undefined, { accountId }: { accountId?: string }, command: Command) => {
    const viewingKey = (await openWallet(command)).exportViewingKey(
      needed(eitherWay(bare, accountId, "--account-id"), "--account-id"),
    );
    show(command, { viewing_key: viewingKey }, () => print(viewingKey));
  });

  subcommand(
    wallet,
    "import-viewing-key",
    "Take a viewing key from the terminal, a pipe or a file, to watch its accounts",
    [flag("--key-file <file>", "holds the key"), flag("--label <name>", "a name for its accounts")],
    ["export-viewing-key savings | nssa wallet import-viewing-key --home auditor --label savings"],
  ).action(async ({ keyFile, label }: { keyFile?: string; label?: string }, command: Command) => {
    const { parseViewingKey } = await import("../../wallet/keys/viewing.js");
    const key = await (await secrets()).readSecret("Viewing key", keyFile, parseViewingKey);
    const account = await (await openWallet(command, { ifMissing: "create" })).importViewingKey(key, label);
    (await printers()).showOwnAccount(command, account);
  });

  subcommand(
    wallet,
    "set-password",
    "Encrypt the wallet under a new password, from the terminal, NSSA_WALLET_NEW_PASSWORD or a file",
    [
      flag("--new-password-file <file>", "its first line is the new password"),
      new Option("--remove", "store the wallet unencrypted").conflicts("newPasswordFile"),
    ],
    ["set-password"],
  ).action(
    async ({ newPasswordFile, remove }: { newPasswordFile?: string; remove?: boolean }, command: Command) => {
      const wallet = await openWallet(command);
      await wallet.setPassword(remove ? undefined : await (await secrets()).askNewPassword(newPasswordFile));
      show(command, { is_encrypted: wallet.isEncrypted }, () =>
        print(`The wallet is ${wallet.isEncrypted ? "" : "not "}encrypted now.`),
      );
    },
  );
}
