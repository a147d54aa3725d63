import { formatId } from "../../protocol/ids.js";
import { plural } from "../../protocol/text.js";
import { print } from "../../system/terminal.js";
import { buildPrograms } from "../../toolchain/programs.js";
import { runTests } from "../../toolchain/run-tests.js";
import { scaffoldProject } from "../../toolchain/scaffold.js";
import { shellWord } from "../network/paths.js";
import { printJson } from "../output.js";

type Json = { readonly json?: boolean };

export function newProject(folder: string, options: Json & { readonly name?: string }): void {
  const { name, files } = scaffoldProject(folder, options.name);
  if (options.json) printJson({ name, folder, files });
  else {
    print(`Wrote the program ${name}: ${files.join(", ")}.`, "", "Next:", `  cd ${shellWord(folder)}`);
    print("  nssa program test", "  nssa program run . add --arg by=5", "  nssa program build");
  }
}

export async function build(source: string, options: Json & { readonly out?: string }): Promise<void> {
  const programs = (await buildPrograms(source, options.out)).map(({ program, file }) => ({
    name: program.name,
    program_id: formatId(program.id),
    file,
    size: program.bytecode.length,
  }));
  if (options.json) printJson({ programs });
  for (const { name, program_id, file, size } of options.json ? [] : programs) {
    print(`Built ${name}, ${plural(size, "byte")}, with the id ${program_id}.`);
    print(`Deploy it with: nssa wallet deploy-program ${shellWord(file)}`);
  }
}

export async function test(
  project: string,
  { json, name }: Json & { readonly name?: string },
): Promise<void> {
  const { ok, tests } = await runTests(project, {
    filter: name,
    output: json ? "stderr" : "stdout",
  });
  const count = (status: string): number => tests.filter((result) => result.status === status).length;
  if (json)
    printJson({ ok, passed: count("passed"), failed: count("failed"), skipped: count("skipped"), tests });
  if (!ok) process.exitCode = 1;
}
