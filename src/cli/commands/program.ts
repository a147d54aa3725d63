import { Command } from "commander";
import { jsonOption, repeated } from "../network/options.js";

const PROGRAM = "a project's folder, a source file, a built file or a built-in's name";

export function command(): Command {
  const program = new Command("program").description("Write, build and try programs, with no node");
  const subcommand = (name: string, description: string, ...examples: string[]): Command =>
    program
      .command(name)
      .description(description)
      .addOption(jsonOption())
      .addHelpText(
        "after",
        `\nExamples:\n${examples.map((example) => `  nssa program ${name} ${example}`).join("\n")}`,
      );

  subcommand("new", "Start a project that builds and passes its test", "counter")
    .argument("<folder>", "where to write it")
    .option("--name <name>", "the program's name (default: the folder's)")
    .action(async (folder, options) => (await import("../program/project.js")).newProject(folder, options));

  subcommand("build", "Compile a project's programs to bytecode, for `nssa wallet deploy-program`", "counter")
    .argument("[source]", "a project's folder or a source file", ".")
    .option("--out <folder>", "where to write NAME.nssa (default: build/ in the project)")
    .action(async (source, options) => (await import("../program/project.js")).build(source, options));

  subcommand(
    "run",
    "Run one instruction on a chain of its own, and show the calls and the account changes",
    "counter add --arg by=5 --state state.json",
    "token NewFungibleDefinition --account gold --account Private/mine --arg name=Gold --arg total_supply=100",
  )
    .argument("<program>", PROGRAM)
    .argument("<instruction>")
    .option(
      "--account <[role=]name>",
      "an account; one left out is its PDA, or is named as its role is",
      repeated,
    )
    .option("--arg <name=value>", "an argument", repeated)
    .option("--signer <name>", "exactly these sign (default: those that the instruction asks to)", repeated)
    .option("--unsigned", "nobody signs")
    .option("--fund <name=amount>", "give an account native tokens first", repeated)
    .option("--private", "make new accounts private, and check the call against the circuits")
    .option("--state <file>", "start from the accounts in this file, and save them there afterwards")
    .option("--height <height>", "the block to run in (default: the next)")
    .option("--time <time>", "its time, in Unix milliseconds or as 2030-01-01T00:00:00Z")
    .option("--with <program>", "another program that it calls", repeated)
    .option("--program <name>", "which one, if the source exports several")
    .action(async (target, instruction, options) =>
      (await import("../program/run.js")).run(target, instruction, options),
    );

  subcommand("test", "Run a project's tests with vitest", "counter", 'counter --name "adds up"')
    .argument("[project]", "a project's folder or a test file", ".")
    .option("-t, --name <text>", "only the tests that have this in their name")
    .action(async (project, options) => (await import("../program/project.js")).test(project, options));

  subcommand("inspect", "Show a program's id, instructions, sizes and bytecode", "counter", "token Transfer")
    .argument("[program]", PROGRAM, ".")
    .argument("[instruction]", "only this one")
    .option("--program <name>", "which one, if the source exports several")
    .action(async (target, instruction, options) =>
      (await import("../program/inspect.js")).inspect(target, instruction, options),
    );
  return program;
}
