import { type Command, Option } from "commander";
import { formatHash } from "../../client/sending/outcome.js";
import { print } from "../../system/terminal.js";
import { formatTime } from "../../system/time-text.js";
import type { PendingTransaction } from "../../wallet/spending/pending.js";
import { printTable } from "../output.js";
import { eitherWay, flag, needed, subcommand, usageError } from "./flags.js";
import { openWallet, readEvenOffline, show } from "./session.js";

const hashFlag = (): Option => flag("--hash <hash>", "its hash, or the first 8 digits or more");

export function addPendingCommands(wallet: Command): void {
  const group = wallet
    .command("pending")
    .description("See, send again or give up transactions that could still run");

  const list = async ({ offline }: { offline?: boolean }, command: Command): Promise<void> => {
    const wallet = await openWallet(command);
    showPending(
      command,
      await readEvenOffline(offline, (options) => wallet.pending(options)),
      "Nothing is pending now.",
    );
  };
  group.action(list);
  subcommand(
    group,
    "list",
    "Settle those that the chain has decided, and list the rest",
    [new Option("--offline", "ask no node")],
    ["pending list"],
  ).action(list);

  subcommand(
    group,
    "resend [hash]",
    "Send one again, which can never pay twice",
    [hashFlag()],
    ["pending resend 5F3A09C1"],
  ).action(async (bare: string | undefined, flags: { hash?: string }, command: Command) => {
    const hash = needed(eitherWay(bare, flags.hash, "--hash"), "--hash");
    const [wallet, { showReceipt }] = await Promise.all([openWallet(command), import("./outcome.js")]);
    showReceipt(command, wallet, await wallet.resend(hash));
  });

  subcommand(
    group,
    "abandon [hash]",
    "Stop sending one, and take the same command for a new payment. Whoever has it can still send it",
    [hashFlag(), new Option("--all", "every one"), new Option("--offline", "ask no node")],
    ["pending abandon 5F3A09C1", "pending abandon --all"],
  ).action(
    async (
      bare: string | undefined,
      flags: { hash?: string; all?: boolean; offline?: boolean },
      command: Command,
    ) => {
      const hash = eitherWay(bare, flags.hash, "--hash");
      if ((hash === undefined) === !flags.all)
        throw usageError(
          "Give a hash or --all, and not both.",
          "`nssa wallet pending list` shows the hashes.",
        );
      const wallet = await openWallet(command);
      showPending(
        command,
        await readEvenOffline(flags.offline, (options) => wallet.abandon(hash, options)),
        "Nothing is left to abandon.",
      );
    },
  );
}

function showPending(command: Command, all: readonly PendingTransaction[], ifNone: string): void {
  const json = all.map(({ hash, summary, status, sentAtMs, expiresAtMs, prospect }) => ({
    hash: formatHash(hash),
    status,
    summary,
    sent_at_ms: sentAtMs,
    expires_at_ms: expiresAtMs ?? null,
    prospect,
  }));
  const rows = json.map(({ hash, status, summary, sent_at_ms, prospect }) => [
    formatTime(sent_at_ms),
    status,
    hash,
    `${summary}. ${prospect}`,
  ]);
  show(command, json, () =>
    all.length === 0 ? print(ifNone) : printTable([["SENT", "STATUS", "TRANSACTION", "WHAT"], ...rows]),
  );
}
