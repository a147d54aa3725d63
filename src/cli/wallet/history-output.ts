import type { Command } from "commander";
import { formatHash } from "../../client/sending/outcome.js";
import { formatAccountId, formatId } from "../../protocol/ids.js";
import { print } from "../../system/terminal.js";
import type { HistoryEntry } from "../../wallet/reports/history.js";
import { printTable } from "../output.js";
import { show } from "./session.js";

export function showHistory(command: Command, entries: readonly HistoryEntry[]): void {
  const json = entries.map(({ hash, height, status, summary, problem, changes, mayStillRun }) => ({
    hash: hash ? formatHash(hash) : null,
    height: height ?? null,
    status,
    summary,
    problem: problem ?? null,
    may_still_run: mayStillRun ?? false,
    changes: changes.map(({ account, token, amount }) => ({
      account_id: formatAccountId(account, "private"),
      definition_id: token ? formatId(token) : null,
      amount,
    })),
  }));
  show(command, json, () => {
    if (json.length === 0) return print("No transactions yet.");
    const rows = json.map(({ hash, height, status, summary, problem }) => [
      String(height ?? "-"),
      status,
      hash ?? "genesis",
      problem ? `${summary}: ${problem}` : summary,
    ]);
    printTable([["BLOCK", "STATUS", "TRANSACTION", "WHAT"], ...rows]);
  });
}
