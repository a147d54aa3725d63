import { NssaError } from "../../protocol/errors.js";
import { quote } from "../../protocol/text.js";
import { printNotice } from "../../system/terminal.js";
import { chooseProgram, programsAt } from "../../toolchain/programs.js";
import { Sandbox } from "../../toolchain/sandbox.js";
import { MOMENT_MAX, readSandbox, writeSandbox } from "../../toolchain/sandbox-file.js";
import { parseAmount } from "../../wallet/input/amounts.js";
import { printJson, terminalProgress } from "../output.js";
import { printRun, runToJson } from "./run-output.js";

interface RunOptions {
  readonly account?: readonly string[];
  readonly arg?: readonly string[];
  readonly signer?: readonly string[];
  readonly unsigned?: boolean;
  readonly fund?: readonly string[];
  readonly private?: boolean;
  readonly state?: string;
  readonly height?: string;
  readonly time?: string;
  readonly with?: readonly string[];
  readonly program?: string;
  readonly json?: boolean;
}

const badOption = (problem: string): NssaError => new NssaError("bad-option", problem);

function pairs(flag: string, given: readonly string[] = []): [string, string][] {
  const found = given.map((text): [string, string] => {
    const split = text.indexOf("=");
    if (split < 1) throw badOption(`${flag} takes name=value, not ${quote(text)}.`);
    return [text.slice(0, split).trim(), text.slice(split + 1)];
  });
  const twice = found.find(([name], index) => found.findIndex(([other]) => other === name) !== index);
  if (twice) throw badOption(`${flag} has ${quote(twice[0])} twice.`);
  return found;
}

function parseTime(text: string): bigint {
  if (!text.includes("-")) return parseAmount(text, "time", MOMENT_MAX);
  // With no zone, JavaScript would read a time of day in this machine's.
  const ms = /^\d{4}-\d\d-\d\d(T[\d:.]+(Z|[+-]\d\d:\d\d))?$/.test(text.trim())
    ? Date.parse(text.trim())
    : Number.NaN;
  if (ms >= 0) return BigInt(ms);
  throw badOption(
    `--time takes Unix milliseconds, or a time such as 2030-01-01T00:00:00Z, not ${quote(text)}.`,
  );
}

export async function run(target: string, instruction: string, options: RunOptions): Promise<void> {
  if (options.unsigned && options.signer) throw badOption("Give --signer or --unsigned, not both.");
  const programs = await programsAt(target);
  const program = chooseProgram(programs, options.program);
  for (const other of options.with ?? []) programs.push(...(await programsAt(other)));

  const state = readSandbox(options.state, programs);
  if (options.time !== undefined) state.timeMs = parseTime(options.time);
  if (options.height !== undefined) state.height = parseAmount(options.height, "height", MOMENT_MAX) - 1n;
  if (state.height < 0n) throw badOption("The first block's height is 1.");
  const sandbox = new Sandbox(state);
  for (const added of programs) {
    if (sandbox.addProgram(added))
      printNotice(
        `${added.name} has changed, and so has its id. The state has accounts that its earlier build owns.`,
      );
  }

  const receipt = await sandbox.run({
    program,
    instruction,
    accounts: options.account ?? [],
    args: Object.fromEntries(pairs("--arg", options.arg)),
    signers: options.unsigned ? [] : options.signer,
    funds: pairs("--fund", options.fund).map(([name, amount]) => [name, parseAmount(amount)]),
    isPrivate: options.private ?? false,
    progress: terminalProgress(),
  });
  if (options.state !== undefined) writeSandbox(options.state, state);
  const result = runToJson(sandbox, receipt);
  if (options.json) printJson(result);
  else printRun(result);
}
