// The kinds of flag that wallet commands share. A flag whose value is `<account>` completes with labels.

import { type Command, Option } from "commander";
import { NssaError } from "../../protocol/errors.js";
import { printNotice } from "../../system/terminal.js";
import { parseAmount } from "../../wallet/input/amounts.js";
import type { Amount } from "../../wallet/spending/operation.js";
import type { SubmitOptions } from "../../wallet/spending/options.js";

export const usageError = (message: string, hint: string): NssaError =>
  new NssaError("usage", message, { hint });

/** Given twice it is refused, where commander would keep the last. */
export function flag<T = string>(
  flags: string,
  description: string,
  parse?: (text: string, name: string) => T,
): Option {
  const option = new Option(flags, description);
  let isGiven = false;
  return option.argParser((text) => {
    if (isGiven) throw usageError(`${option.long} is given twice.`, "Give it once.");
    isGiven = true;
    return parse ? parse(text, `value of ${option.long}`) : text;
  });
}

export function required<T = string>(
  flags: string,
  description: string,
  parse?: (text: string, name: string) => T,
): Option {
  return flag(flags, description, parse).makeOptionMandatory();
}

export function repeated(flags: string, description: string): Option {
  return new Option(flags, `${description}; may be repeated`).argParser((text, earlier: string[] = []) => [
    ...earlier,
    text,
  ]);
}

export const wholeNumber = (text: string, name: string): bigint => parseAmount(text, name);

export function amountOrAll(text: string, name: string): Amount {
  return text.trim().toLowerCase() === "all" ? "all" : parseAmount(text, name);
}

export function countUpTo(max: number): (text: string, name: string) => number {
  return (text, name) => {
    const count = Number(parseAmount(text, name, BigInt(max)));
    if (count === 0) throw usageError(`The ${name} must be at least 1.`, `Give a number from 1 to ${max}.`);
    return count;
  };
}

/** A subcommand with its flags and, for its help, examples that follow `nssa wallet`. */
export function subcommand(
  parent: Command,
  usage: string,
  description: string,
  options: readonly Option[],
  examples: readonly string[],
): Command {
  const command = parent.command(usage).description(description);
  for (const option of options) command.addOption(option);
  return command.addHelpText(
    "after",
    `\nExample${examples.length > 1 ? "s" : ""}:\n${examples.map((example) => `  nssa wallet ${example}`).join("\n")}`,
  );
}

/** For a value that may be given bare or after its flag. */
export function eitherWay(
  bare: string | undefined,
  flagged: string | undefined,
  name: string,
): string | undefined {
  if (bare === undefined || flagged === undefined) return bare ?? flagged;
  throw usageError(`${name} is given twice.`, "Give it once, with or without the flag.");
}

export function needed(value: string | undefined, name: string): string {
  if (value !== undefined) return value;
  throw usageError(`${name} is missing.`, "Add --help to the command to see an example.");
}

export interface RecipientFlags {
  readonly to?: string;
  readonly toNpk?: string;
  readonly toVpk?: string;
}

export function recipientFlags(): Option[] {
  return [
    flag("--to <account>", "the recipient: a label, an id or a private address").conflicts([
      "toNpk",
      "toVpk",
    ]),
    flag("--to-npk <key>", "with --to-vpk, a private recipient given by its two keys"),
    flag("--to-ipk, --to-vpk <key>", "that recipient's viewing public key"),
  ];
}

export async function recipientOf({ to, toNpk, toVpk }: RecipientFlags): Promise<string> {
  if (toNpk === undefined && toVpk === undefined) return needed(to, "--to");
  const [{ addressFromKeys }, { formatAddress }] = await Promise.all([
    import("../../wallet/keys/viewing.js"),
    import("../../protocol/address.js"),
  ]);
  const address = formatAddress(addressFromKeys(needed(toNpk, "--to-npk"), needed(toVpk, "--to-vpk")));
  printNotice(
    `Warning: bare keys have no checksum, and a payment to wrong ones is lost. These make the address ${address}.`,
  );
  return address;
}

export interface TransactionFlags extends SubmitOptions {
  readonly dryRun?: boolean;
}
