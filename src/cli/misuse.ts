// A misused command fails like any other: with a code, a hint and, if asked, JSON.
import type { Command, CommanderError } from "commander";
import { NssaError } from "../protocol/errors.js";
import { COMMANDER_OUTPUT } from "./output.js";

export function raiseMisuse(command: Command): void {
  command.configureOutput({ ...COMMANDER_OUTPUT, outputError: () => {} }).exitOverride((error) => {
    if (error.code.startsWith("commander.help") || error.code === "commander.version") return;
    const hint = error.code === "commander.unknownCommand" ? commandsHint(command) : flagsHint(command);
    throw new NssaError("usage", causeOf(command, error), { hint });
  });
  for (const subcommand of command.commands) raiseMisuse(subcommand);
}

function causeOf(command: Command, { code, message }: CommanderError): string {
  // Commander reports the flag that is missing, and not the mistyped one that was meant for it.
  const mistyped = command.args.find((arg) => /^--?[a-z]/i.test(arg))?.split("=")[0];
  const sentence = message
    .replace(/^error: (.)/, (_, first: string) => first.toUpperCase())
    .replace(/\.?\n\((.*)\)$/, ". $1")
    .replace(/([^.?])$/, "$1.");
  return code === "commander.missingMandatoryOptionValue" && mistyped
    ? `Unknown option '${mistyped}'. ${sentence}`
    : sentence;
}

const pathOf = (command: Command): string =>
  command.parent ? `${pathOf(command.parent)} ${command.name()}` : command.name();

const below = (command: Command): Command[] => command.commands.flatMap((child) => [child, ...below(child)]);

function commandsHint(group: Command): string {
  const deeper = below(group).filter((command) => command.name() === group.args[0]);
  if (deeper.length > 0) return ["It is part of:", ...deeper.map(pathOf)].join("\n  ");
  const names = group.commands.map((command) => command.name()).join(", ");
  return `\`${pathOf(group)}\` has: ${names}. Add --help to see what each does.`;
}

function flagsHint(command: Command): string {
  let help = "";
  command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
  const example = /^Examples?:\n((?:.*\\\n)*.*)/m.exec(help)?.[1];
  return `\`${pathOf(command)} --help\` lists its arguments and flags.${example ? ` For example:\n${example}` : ""}`;
}
