// Every command, argument and flag of `nssa`, hidden or not.
import type { Argument, Command, Option } from "commander";
import { builtExport } from "../reading/built.js";

export async function commandLines(): Promise<string[]> {
  return linesUnder("", await builtExport<() => Promise<Command>>("buildProgram")());
}

function linesUnder(parent: string, command: Command): string[] {
  const path = `${parent} ${command.name()}`.trim();
  const positions = command.registeredArguments.map((argument, index) => ({
    argument,
    name: `$${index + 1}`,
  }));
  // On one line, so that one more thing that a command cannot do without is a change.
  const needed = [
    ...positions.filter(({ argument }) => argument.required).map(({ name }) => name),
    ...command.options
      .filter(({ mandatory }) => mandatory)
      .map(nameOf)
      .sort(),
  ];
  const facts = [
    `needs ${needed.join(" ") || "nothing"}`,
    ...command.aliases().map((alias) => `has the alias ${alias}`),
    ...positions.flatMap(({ argument, name }) => [
      `${name} takes ${argument.variadic ? "values" : "a value"}`,
      ...valueFacts(argument).map((fact) => `${name} ${fact}`),
    ]),
    ...command.options.flatMap((option) => optionFacts(option).map((fact) => `${nameOf(option)} ${fact}`)),
  ];
  return [
    ...facts.map((fact) => `${path}: ${fact}`),
    ...command.commands.flatMap((sub) => linesUnder(path, sub)),
  ];
}

const nameOf = ({ long, short }: Option): string => long ?? short ?? "";

function optionFacts(option: Option): string[] {
  const value = option.variadic ? "values" : "a value";
  const { conflictsWith } = option as Option & { conflictsWith: string[] };
  const takes = option.required ? `takes ${value}` : option.optional ? `may take ${value}` : "is a switch";
  return [
    conflictsWith.length > 0 ? `${takes}, not with ${conflictsWith.toSorted().join(", ")}` : takes,
    ...(option.long && option.short ? [`is also ${option.short}`] : []),
    ...(option.envVar ? [`is also $${option.envVar}`] : []),
    ...valueFacts(option),
  ];
}

function valueFacts({ argChoices = [], defaultValue }: Argument | Option): string[] {
  const fallback = JSON.stringify(defaultValue, (_, value) =>
    typeof value === "bigint" ? String(value) : value,
  );
  return [
    ...argChoices.map((choice) => `may be ${choice}`),
    ...(fallback ? [`defaults to ${fallback}`] : []),
  ];
}
