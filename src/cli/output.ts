import { messageOf, NssaError } from "../protocol/errors.js";
import { printable } from "../protocol/text.js";
import type { Progress } from "../system/progress.js";

/** One JSON value on stdout, with bigints as decimal strings and bytes as hex. */
export function printJson(value: unknown): void {
  console.log(JSON.stringify(value, plainJson, 2));
}

function plainJson(this: Record<string, unknown>, key: string, value: unknown): unknown {
  // A Buffer has been through toJSON by now, so look at the original.
  const original = this[key];
  if (original instanceof Uint8Array) return Buffer.from(original).toString("hex");
  return typeof value === "bigint" ? value.toString() : value;
}

export function printTable(rows: readonly (readonly string[])[]): void {
  const cells = rows.map((row) => row.map(printable));
  const width = (column: number): number => Math.max(...cells.map((row) => row[column]?.length ?? 0));
  const widths = Array.from({ length: Math.max(0, ...cells.map((row) => row.length)) }, (_, i) => width(i));
  for (const row of cells) {
    console.log(
      row
        .map((cell, column) => cell.padEnd(widths[column] ?? 0))
        .join("  ")
        .trimEnd(),
    );
  }
}

const printableLines = (text: string): string => text.split("\n").map(printable).join("\n");

export function printError(error: unknown, options: { json: boolean; verbose: boolean }): void {
  const code = error instanceof NssaError ? error.code : "unexpected";
  const hint =
    error instanceof NssaError ? error.hint : "Run the command again with NSSA_DEBUG=1 to see where.";
  if (options.json) printJson({ error: { code, message: messageOf(error), hint } });
  console.error(printableLines(`error[${code}]: ${messageOf(error)}${hint ? `\n${hint}` : ""}`));
  if (options.verbose) console.error(error);
}

/** Progress on stderr: a line for each step, with a percentage in place on a terminal and by quarters in a log. */
export function terminalProgress(): Progress {
  let shownStep = "";
  let shownQuarter = 0;
  return (step, fraction) => {
    if (step !== shownStep) {
      [shownStep, shownQuarter] = [step, 0];
      console.error(`${process.stderr.isTTY ? "\r\x1b[K" : ""}${printable(step)}`);
    }
    if (fraction === undefined) return;
    const percent = `  ${Math.floor(fraction * 100)}%`;
    const quarter = Math.floor(fraction * 4);
    // The cursor returns to the margin, so whatever is printed next covers the percentage.
    if (process.stderr.isTTY) process.stderr.write(`\r\x1b[K${fraction < 1 ? percent : ""}\r`);
    else if (quarter > shownQuarter && fraction < 1) console.error(percent);
    shownQuarter = Math.max(shownQuarter, quarter);
  };
}
