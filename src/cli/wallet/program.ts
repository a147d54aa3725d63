// deploy-program and call.
import { statSync } from "node:fs";
import type { Command } from "commander";
import { formatId } from "../../protocol/ids.js";
import { quote } from "../../protocol/text.js";
import { print } from "../../system/terminal.js";
import type { Program } from "../../vm/program.js";
import type { Wallet } from "../../wallet/wallet.js";
import { repeated, subcommand, usageError } from "./flags.js";
import { show } from "./session.js";
import { sends } from "./transaction.js";

const ACCOUNT_FORMS = `
An --account is one of these, given in the instruction's order or as NAME=ACCOUNT:
  LABEL, ID or ADDRESS       a private label means its account of this program, if it has one
  LABEL:new                  a new account under a private label
  pda                        the PDA that the program asks for; these may be left out
  pda:[PROGRAM:]SEED         the PDA for a seed: 32 bytes in hex or base58, or short text
  private-pda:LABEL[:SEED]   the private PDA under a label or an address
  clock:1, clock:10, clock:50`;

export function addProgramCommands(wallet: Command): void {
  sends(
    subcommand(
      wallet,
      "deploy-program <file>",
      "Deploy a program that `nssa program build` made",
      [],
      ["deploy-program build/hello.nssa"],
    ),
    async ({ operations, args: [file = ""], extras }) => {
      const program = await readProgram(file);
      extras.program_id = formatId(program.id);
      return operations.deploy(program);
    },
    // A deployment needs no key on a free chain, and the wallet keeps its name.
    "create",
  );

  const call = subcommand(
    wallet,
    "call <program> [instruction]",
    "Call any deployed program: by its id, its built file, or its name if it is built in or you deployed it. With no instruction, list them",
    [
      repeated("--account <account>", "one of the instruction's accounts"),
      repeated("--arg <name=value>", "an argument, read by its type"),
    ],
    ["call token", "call authenticated_transfer Transfer --account alice --account bob --arg amount=5"],
  ).addHelpText("after", ACCOUNT_FORMS);
  sends<{ account?: string[]; arg?: string[] }>(
    call,
    async ({ operations, flags, wallet, args: [reference = "", instruction] }) => {
      const isFile = /[./\\]/.test(reference) && statSync(reference, { throwIfNoEntry: false }) !== undefined;
      const program = isFile ? formatId((await readProgram(reference)).id) : reference;
      if (instruction !== undefined)
        return operations.call({
          program,
          instruction,
          accounts: flags.account,
          args: namedValues(flags.arg ?? []),
        });
      if (flags.account || flags.arg)
        throw usageError(
          "The instruction is missing.",
          "Name it after the program. `nssa wallet call PROGRAM` lists them.",
        );
      await describe(call, wallet, program);
      return undefined;
    },
    "without",
  );
}

async function readProgram(file: string): Promise<Program> {
  const [{ readEditableBytes }, { loadProgram }] = await Promise.all([
    import("../../system/editable.js"),
    import("../../vm/program.js"),
  ]);
  return loadProgram(new Uint8Array(readEditableBytes(file)));
}

function namedValues(pairs: readonly string[]): Record<string, string> {
  const values = new Map<string, string>();
  for (const pair of pairs) {
    const [, name, value = ""] = /^\s*([^=]+?)\s*=(.*)$/s.exec(pair) ?? [];
    if (name === undefined)
      throw usageError(`--arg ${quote(pair)} has no name.`, "Write it as --arg name=value.");
    if (values.has(name)) throw usageError(`--arg ${quote(name)} is given twice.`, "Give it once.");
    values.set(name, value);
  }
  return Object.fromEntries(values);
}

async function describe(command: Command, wallet: Wallet, name: string): Promise<void> {
  const [lookups, { programToJson }] = await Promise.all([
    import("../../wallet/reports/lookups.js"),
    import("../../client/index.js"),
  ]);
  const program = programToJson(await wallet.client.program((await wallet.lookUp(lookups.program(name))).id));
  show(command, program, () => {
    print(`${program.name} ${program.program_id}${program.summary && `: ${program.summary}`}`);
    for (const { name, summary, accounts, args } of program.instructions) {
      print(`  ${name}${summary && `: ${summary}`}`);
      for (const { name, signs } of accounts)
        print(`    --account ${name}=…${{ no: "", yes: " (signs)", "if-blank": " (signs if new)" }[signs]}`);
      for (const { name, type } of args) print(`    --arg ${name}=<${type}>`);
    }
  });
}
