import type { OutputConfiguration } from "commander";
import { messageOf, NssaError } from "../protocol/errors.js";
import { printable } from "../protocol/text.js";
import type { Progress } from "../system/progress.js";
import {
  isTerminal,
  print,
  printNotice,
  printPassing,
  printStack,
  printStep,
  printText,
} from "../system/terminal.js";

/** One JSON value on stdout, with bigints as decimal strings and bytes as hex. */
export function printJson(value: unknown): void {
  // Only a string can hold what gets escaped, and there \uXXXX means the same character.
  printText(String(JSON.stringify(value, plainJson, 2)));
}

function plainJson(this: Record<string, unknown>, key: string, value: unknown): unknown {
  // A Buffer has been through toJSON by now, so look at the original.
  const original = this[key];
  if (original instanceof Uint8Array) return Buffer.from(original).toString("hex");
  return typeof value === "bigint" ? value.toString() : value;
}

export function printTable(rows: readonly (readonly string[])[]): void {
  // Escaped early, since that widens a cell.
  const cells = rows.map((row) => row.map(printable));
  const width = (column: number): number => Math.max(...cells.map((row) => row[column]?.length ?? 0));
  const widths = Array.from({ length: Math.max(0, ...cells.map((row) => row.length)) }, (_, i) => width(i));
  for (const row of cells) {
    print(
      row
        .map((cell, column) => cell.padEnd(widths[column] ?? 0))
        .join("  ")
        .trimEnd(),
    );
  }
}

export function printError(error: unknown, options: { json: boolean; verbose: boolean }): void {
  const code = error instanceof NssaError ? error.code : "unexpected";
  const hint =
    error instanceof NssaError ? error.hint : "Run the command again with NSSA_DEBUG=1 to see where.";
  if (options.json) printJson({ error: { code, message: messageOf(error), hint } });
  const cause = `error[${code}]: ${messageOf(error)}`;
  // Messages and hints may run over lines. A misuse's message is one, and repeats arguments as they were typed.
  printNotice(...(code === "usage" ? [cause] : cause.split("\n")), ...(hint ? hint.split("\n") : []));
  if (options.verbose) printStack(error);
}

/** Commander would write help, usage and the version itself. */
export const COMMANDER_OUTPUT: OutputConfiguration = {
  writeOut: (text) => printText(text),
  writeErr: (text) => printText(text, "stderr"),
};

/** Progress on stderr: a line for each step, with a percentage in place on a terminal and by quarters in a log. */
export function terminalProgress(): Progress {
  let shownStep = "";
  let shownQuarter = 0;
  return (step, fraction) => {
    if (step !== shownStep) {
      [shownStep, shownQuarter] = [step, 0];
      printStep(step);
    }
    if (fraction === undefined) return;
    const percent = `  ${Math.floor(fraction * 100)}%`;
    const quarter = Math.floor(fraction * 4);
    if (isTerminal("stderr")) printPassing(fraction < 1 ? percent : "");
    else if (quarter > shownQuarter && fraction < 1) printNotice(percent);
    shownQuarter = Math.max(shownQuarter, quarter);
  };
}

export function brief(value: unknown, lengthMax = 80): string {
  const text = String(value ?? "none");
  return text.length > lengthMax ? `${text.slice(0, lengthMax)}…` : text;
}
