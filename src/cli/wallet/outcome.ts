import type { Command } from "commander";
import {
  assertCommitted,
  outcomeToJson,
  type Preview,
  type PreviewJson,
  previewToJson,
} from "../../client/index.js";
import { formatHash } from "../../client/sending/outcome.js";
import { toHex } from "../../protocol/bytes.js";
import { NssaError } from "../../protocol/errors.js";
import { formatAccountId, formatId } from "../../protocol/ids.js";
import { print } from "../../system/terminal.js";
import type { MovedAmount } from "../../wallet/reports/amounts.js";
import type { Receipt } from "../../wallet/spending/courier.js";
import type { Operation } from "../../wallet/spending/operation.js";
import type { Wallet } from "../../wallet/wallet.js";
import { brief, printError, printJson, printTable, terminalProgress } from "../output.js";
import type { TransactionFlags } from "./flags.js";
import { show, wantsJson } from "./session.js";

interface Job {
  readonly command: Command;
  readonly wallet: Wallet;
  readonly operation: Operation;
  readonly flags: TransactionFlags;
  readonly extras: Readonly<Record<string, string>>;
}

export async function submit({ command, wallet, operation, flags, extras }: Job): Promise<void> {
  showReceipt(command, wallet, await wallet.submit(operation, flags), extras);
}

export function showReceipt(
  command: Command,
  wallet: Wallet,
  receipt: Receipt,
  extras: Job["extras"] = {},
): void {
  const { summary, outcome, isDone, preview, amounts } = receipt;
  const accounts = rolesOf(preview);
  const json = {
    ...outcomeToJson(outcome),
    ...(preview && { fee: preview.fee, accounts }),
    ...(receipt.isRetry && { is_retry: true }),
    ...(isDone && { amounts: amounts.map(amountJson) }),
    ...(outcome.status !== "committed" && {
      may_still_run: receipt.mayStillRun,
      expires_at_ms: receipt.expiresAtMs ?? null,
    }),
    ...extras,
  };
  const error = isDone ? undefined : failureOf(receipt);
  if (error) {
    if (wantsJson(command))
      printJson({ ...json, error: { code: error.code, message: error.message, hint: error.hint } });
    printError(error, { json: false, verbose: false });
    process.exitCode = 1;
    return;
  }
  show(command, json, () => {
    const news = Object.entries(extras).filter(([, id]) => !Object.values(accounts).includes(id));
    const others = amounts
      .filter(({ role }) => !(role in accounts))
      .map(({ role, id }) => [role, formatAccountId(id)] as const);
    print(
      `${outcome.status === "committed" ? `Committed in block ${outcome.height}` : "Sent, and not yet in a block"}: ${summary}`,
    );
    printTable([
      ["  transaction", formatHash(outcome.hash)],
      ...(preview?.fee ? [["  fee", String(preview.fee)]] : []),
      ...[...Object.entries(accounts), ...others, ...news].map(([role, id]) => [
        `  ${role}`,
        withLabel(wallet, id),
        amountText(amounts.find((moved) => moved.role === role)),
      ]),
    ]);
  });
}

function failureOf({ outcome, mayStillRun, prospect }: Receipt): NssaError | undefined {
  if (outcome.status === "pending" && !mayStillRun)
    return new NssaError(
      "outcome-unknown",
      `The outcome of transaction ${formatHash(outcome.hash)} is not known.`,
      { hint: prospect },
    );
  try {
    assertCommitted(outcome);
    return undefined;
  } catch (cause) {
    if (!(cause instanceof NssaError)) throw cause;
    const advice =
      outcome.status === "pending"
        ? "Run this same command again: it follows up this transaction, and never pays twice."
        : mayStillRun
          ? "Anyone who saw it could send it again. Running this same command again cannot pay twice; paying another way could."
          : (cause.hint ?? "Add --dry-run to see what it would do now.");
    return new NssaError(cause.code, cause.message, { hint: [prospect, advice].filter(Boolean).join(" ") });
  }
}

function amountJson({ role, id, visibility, token, amount, isExact }: MovedAmount): Record<string, unknown> {
  return {
    role,
    account_id: formatAccountId(id, visibility),
    definition_id: token ? formatId(token) : null,
    amount,
    is_exact: isExact,
  };
}

function amountText(moved: MovedAmount | undefined): string {
  if (!moved) return "";
  const { amount, token, isExact } = moved;
  return `${amount < 0n ? "pays" : "gets"} ${isExact ? "" : "about "}${amount < 0n ? -amount : amount}${token ? ` of ${formatId(token)}` : ""}`;
}

export async function dryRun({ command, wallet, operation, flags, extras }: Job): Promise<void> {
  const draft = await wallet.draft(operation, flags);
  const preview = previewToJson(draft.preview);
  if (!wantsJson(command)) return printPreview(wallet, preview);
  // Only the bytes need a proof, so a person is spared the wait.
  const { hash, bytes } = await draft.sign({ progress: terminalProgress() });
  const accounts = rolesOf(draft.preview);
  printJson({
    status: "dry-run",
    hash: formatHash(hash),
    height: null,
    tx: toHex(bytes),
    ...preview,
    accounts,
    ...extras,
  });
}

/** The first call's accounts, by the names that its instruction gives them. */
function rolesOf(preview: Preview | undefined): Record<string, string> {
  const accounts = preview?.calls[0]?.accounts ?? [];
  return Object.fromEntries(
    accounts.map(({ name, id, visibility }) => [name, formatAccountId(id, visibility)]),
  );
}

function withLabel({ labels }: Wallet, id: string): string {
  const label = labels.find(({ target }) => target === id);
  return label ? `${id} (${label.name})` : id;
}

function printPreview(wallet: Wallet, preview: PreviewJson): void {
  print(`Dry run of a ${preview.kind} transaction. Nothing was sent.`);
  if (preview.calls.length > 0) print("Calls:");
  for (const { depth, program, instruction, args } of preview.calls) {
    const values = Object.entries(args?.values ?? {}).map(([name, value]) => ` ${name}=${brief(value)}`);
    print(`${"  ".repeat(depth + 1)}${program?.name}.${instruction}${values.join("")}`);
  }
  if (preview.changes.length > 0) print("Changes:");
  for (const { before, after } of preview.changes) {
    const [old, next] = [fieldsOf(before), fieldsOf(after)];
    const changed = [...new Set([...next.keys(), ...old.keys()])].filter(
      (name) => old.get(name) !== next.get(name),
    );
    print(`  ${withLabel(wallet, after.account_id)}${changed.length === 0 ? ": none" : ""}`);
    printTable(
      changed.map((name) => [
        `    ${name}`,
        `${old.has(name) ? `${brief(old.get(name))} -> ` : ""}${brief(next.get(name))}`,
      ]),
    );
  }
  const payers = preview.payers.map(({ account_id }) => withLabel(wallet, account_id)).join(" and ");
  print(`Fee: ${preview.fee} for ${preview.gas} gas${payers && `, paid by ${payers}`}`);
  if (preview.reveals) print("It reveals:");
  for (const sentence of preview.reveals ?? []) print(`  ${sentence}`);
  for (const warning of preview.warnings) print(`Warning: ${warning}`);
}

function fieldsOf({
  program,
  balance,
  decoded,
  data,
}: PreviewJson["changes"][number]["after"]): Map<string, unknown> {
  const fields = new Map<string, unknown>([
    ["owner", program?.name ?? null],
    ["balance", balance],
  ]);
  if (decoded)
    for (const [name, value] of Object.entries(decoded.values))
      fields.set(`${decoded.layout}.${name}`, value);
  else if (data.words.length > 0 || data.blob) fields.set("data", `${data.words.join(" ")} ${data.blob}`);
  return fields;
}
