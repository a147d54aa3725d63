// docs/users/cli.md ends with a reference written from the commands themselves. After changing one, run
// `make test ARGS="test/cli/reference --update"`.
import { readFileSync } from "node:fs";
import type { Command, Option } from "commander";
import { expect, test } from "vitest";
import { compiledPath, packagePath } from "../../src/system/paths.js";

const PAGE = packagePath("docs/users/cli.md");
const MARKER = "<!-- test/cli/reference.test.ts writes the rest of this page. -->\n";

const { buildProgram } = await import(compiledPath("cli/main.js"));
const program: Command = await buildProgram();

const pathOf = (command: Command): string =>
  command.parent ? `${pathOf(command.parent)} ${command.name()}` : command.name();
const subcommandsOf = (command: Command) =>
  command
    .createHelp()
    .visibleCommands(command)
    .filter((sub) => sub.name() !== "help");
const allUnder = (command: Command): Command[] =>
  subcommandsOf(command).flatMap((sub) => [sub, ...allUnder(sub)]);
const isSending = ({ helpGroupHeading }: Option) => helpGroupHeading === "Sending:";

function flagList(command: Command, options: readonly Option[]) {
  const items = options.map((option) => {
    const meaning = command
      .createHelp()
      .optionDescription(option)
      .replace(/<(?![^`]*`)/g, "&lt;");
    return `- \`${option.flags}\`${option.mandatory ? " (required)" : ""}: ${meaning}`;
  });
  return items.join("\n");
}

function section(command: Command) {
  const isTop = command.parent === program;
  const own = command.options.filter((option) => !option.hidden && !isSending(option));
  if (!isTop && command.commands.length > 0 && own.length === 0) return "";
  const usage = command.registeredArguments.map((argument) => {
    const name = argument.argChoices?.join("|") ?? argument.name();
    return argument.required ? ` <${name}>` : ` [${name}]`;
  });
  const sends = command.options.some(isSending) ? " It takes the [sending flags](#sending-flags)." : "";
  const parts = [
    `${isTop ? "##" : "###"} \`${pathOf(command)}${usage.join("")}\``,
    `${command.description()}.${sends}`,
    flagList(command, own),
  ];
  return parts.filter(Boolean).join("\n\n");
}

test("docs/users/cli.md has every command and flag", async () => {
  const commands = allUnder(program);
  const sender = commands.find(({ options }) => options.some(isSending))!;
  const sections = [
    "## Sending flags",
    flagList(sender, sender.options.filter(isSending)),
    ...commands.map(section),
  ];
  const [introduction] = readFileSync(PAGE, "utf8").split(MARKER);
  await expect(`${introduction}${MARKER}\n${sections.filter(Boolean).join("\n\n")}\n`).toMatchFileSnapshot(
    PAGE,
  );
});

test("every wallet command's help has an example, and each example's flags are its own", () => {
  const leaves = allUnder(program).filter(
    (command) => pathOf(command).startsWith("nssa wallet ") && command.commands.length === 0,
  );
  expect(leaves.length).toBeGreaterThan(40);
  for (const command of leaves) {
    let help = "";
    command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
    const [usage, examples] = help.split(/\nExamples?:\n/);
    const lines = examples!.split("\n").filter((line) => line.includes("nssa wallet "));
    for (const line of lines) {
      const own = line.slice(line.indexOf(pathOf(command)));
      expect(own).toContain(pathOf(command));
      for (const flag of own.match(/--[a-z-]+/g) ?? [])
        expect(usage, line).toMatch(new RegExp(`${flag}[ ,]`));
    }
  }
});
