// What every command that sends a transaction shares: its flags, its dry run and its outcome.

import { type Command, Option } from "commander";
import { NssaError } from "../../protocol/errors.js";
import { MERGES_MAX_MAX, WAIT_SECONDS_MAX } from "../../wallet/limits.js";
import type { Operation } from "../../wallet/spending/operation.js";
import type { Wallet, WalletOptions } from "../../wallet/wallet.js";
import { countUpTo, flag, type TransactionFlags, wholeNumber } from "./flags.js";
import { notify, openWallet } from "./session.js";

const USUAL_HINT =
  "Nothing was sent. Compare the arguments with --help, and the accounts with `nssa wallet account get`.";
const BUILD_HINT = "Give the .nssa file that `nssa program build` wrote.";
const HINTS: Readonly<Record<string, string>> = {
  "file-missing": BUILD_HINT,
  "file-unreadable": BUILD_HINT,
  "invalid-bytecode": BUILD_HINT,
};

export type Operations = typeof import("../../wallet/operations/index.js");

export interface Request<Flags> {
  readonly flags: Flags;
  readonly args: readonly string[];
  readonly operations: Operations;
  readonly wallet: Wallet;
  /** Goes into the result, such as `{ program_id }`. */
  readonly extras: Record<string, string>;
}

/** Makes a command send the operation that `build` gives. With no operation, `build` has answered by itself. */
export function sends<Flags>(
  command: Command,
  build: (request: Request<Flags>) => Operation | Promise<Operation | undefined>,
  ifMissing?: WalletOptions["ifMissing"],
): Command {
  const group = (option: Option): Option => option.helpGroup("Sending:");
  return command
    .addOption(
      group(flag("--fee <amount>", "the fee (default: the least that the chain takes)", wholeNumber)),
    )
    .addOption(
      group(flag("--max-fee <amount>", "agree to any fee up to this, and to none above", wholeNumber)),
    )
    .addOption(group(flag("--fee-payer <account>", "who pays it: a public account or a private label")))
    .addOption(
      group(new Option("--dry-run", "show the changes, the fee and what would be revealed; send nothing")),
    )
    .addOption(
      group(new Option("--allow-loss", "go ahead even if funds would end up where nobody can get them")),
    )
    .addOption(
      group(
        flag(
          "--max-merges <count>",
          "how many merges of private accounts may go first (default: 50)",
          countUpTo(MERGES_MAX_MAX),
        ),
      ),
    )
    .addOption(group(flag("--chain-id <id>", "sign for no other chain")))
    .addOption(group(new Option("--no-wait", "return once the node has taken the transaction")))
    .addOption(
      group(
        flag(
          "--timeout <seconds>",
          "how long to wait for its block (default: 60)",
          countUpTo(WAIT_SECONDS_MAX),
        ),
      ),
    )
    .action(async () => {
      const flags = command.opts() as Flags & TransactionFlags;
      const [wallet, operations, { dryRun, submit }] = await Promise.all([
        openWallet(command, { ifMissing }),
        import("../../wallet/operations/index.js"),
        import("./outcome.js"),
      ]);
      const extras = {};
      try {
        const operation = await build({ flags, args: command.args, operations, wallet, extras });
        if (operation) await (flags.dryRun ? dryRun : submit)({ command, wallet, operation, flags, extras });
      } catch (cause) {
        // A program's own refusals give the reason, and cannot know the next step.
        if (!(cause instanceof NssaError) || cause.hint) throw cause;
        throw new NssaError(cause.code, cause.message, { hint: HINTS[cause.code] ?? USUAL_HINT, cause });
      }
    });
}

/** For a role that needs a new account: a label that the wallet lacks becomes a new public account. */
export async function orNewAccount(wallet: Wallet, name: string): Promise<string> {
  const [{ isLabelLike }, { findLabel }] = await Promise.all([
    import("../../wallet/input/party.js"),
    import("../../wallet/keys/keyring.js"),
  ]);
  if (!isLabelLike(name) || findLabel(wallet, name)) return name;
  const { label } = await wallet.newAccount("public", name);
  notify(`Made the public account ${label}.`);
  return name;
}
