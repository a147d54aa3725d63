import { readdirSync, readFileSync } from "node:fs";
import { Command } from "commander";
import { HALT_EXIT_CODE, isHalt } from "../node/halt-codes.js";
import { packagePath } from "../system/paths.js";
import { raiseMisuse } from "./misuse.js";
import { printError } from "./output.js";

/** What each file in `commands/` exports. The file's name is the command's. */
interface CommandModule {
  command(): Command;
}

const COMMANDS = new URL("commands/", import.meta.url);

/** Loads only the command that was asked for, since loading them all would slow each one down. */
export async function buildProgram(only?: string): Promise<Command> {
  const { version } = JSON.parse(readFileSync(packagePath("package.json"), "utf8")) as { version: string };
  const program = new Command("nssa")
    .description("A programmable privacy blockchain on CometBFT")
    .version(version)
    .enablePositionalOptions();
  const names = readdirSync(COMMANDS)
    .filter((file) => file.endsWith(".js"))
    .map((file) => file.slice(0, -".js".length))
    .sort();
  for (const name of only !== undefined && names.includes(only) ? [only] : names) {
    const module = (await import(new URL(`${name}.js`, COMMANDS).href)) as CommandModule;
    program.addCommand(module.command());
  }
  raiseMisuse(program);
  return program;
}

export async function main(args: readonly string[]): Promise<void> {
  try {
    await (await buildProgram(args[0])).parseAsync(args, { from: "user" });
  } catch (error) {
    printError(error, { json: args.includes("--json"), verbose: Boolean(process.env.NSSA_DEBUG) });
    process.exitCode = isHalt(error) ? HALT_EXIT_CODE : 1;
  }
}
