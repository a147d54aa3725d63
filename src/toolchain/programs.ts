// Finds the programs that a path or a name on the command line stands for.
import { existsSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { BUILT_INS, builtInNamed } from "../programs/index.js";
import { NssaError } from "../protocol/errors.js";
import { quote } from "../protocol/text.js";
import { isProgramDefinition } from "../sdk/program.js";
import { readEditableBytes } from "../system/editable.js";
import { writeFileAtomic } from "../system/files.js";
import { loadProgram, type Program } from "../vm/program.js";

export const SOURCE_FILE = "program.ts";
export const BUILD_FOLDER = "build";
const QUOTED_PATH_MAX = 400;

const isSource = (path: string): boolean => /\.[cm]?[jt]s$/.test(path);

function fileOf(target: string): string {
  const isFolder = statSync(target, { throwIfNoEntry: false })?.isDirectory();
  const candidates = isFolder ? [join(target, SOURCE_FILE), join(target, "src", SOURCE_FILE)] : [target];
  const file = candidates.find((candidate) => existsSync(candidate));
  if (file) return resolve(file);
  throw new NssaError("no-program", `There is no ${quote(candidates[0] ?? target, QUOTED_PATH_MAX)}.`, {
    hint: "Give a project's folder, a source file, a built file or a built-in's name. `nssa program new NAME` starts a project.",
  });
}

async function exportedPrograms(file: string): Promise<Program[]> {
  const { importSource } = await import("../compiler/typescript/load.js");
  const exported = Object.values(await importSource(file)).filter(isProgramDefinition);
  const programs = [...new Set(exported)].filter((program) => !BUILT_INS.includes(program));
  const twin = programs.find(
    ({ name }, index) => programs.findIndex((other) => other.name === name) !== index,
  );
  if (twin) throw new NssaError("ambiguous-program", `${file} exports two programs named ${twin.name}.`);
  if (programs.length > 0) return programs;
  throw new NssaError("no-program", `${file} exports no program.`, {
    hint: 'Export one: `export const counter = program("counter", { … })`.',
  });
}

/** A built-in's name, a built file, a source file, or a folder with a `program.ts`. `./token` is a folder. */
export async function programsAt(target: string): Promise<Program[]> {
  const builtIn = builtInNamed(target.replaceAll("-", "_"));
  if (builtIn) return [builtIn];
  const file = fileOf(target);
  return isSource(file) ? exportedPrograms(file) : [loadProgram(readEditableBytes(file))];
}

export function chooseProgram(programs: readonly Program[], name: string | undefined): Program {
  const [chosen, another] = programs.filter((program) => name === undefined || program.name === name);
  if (chosen && !another) return chosen;
  const hint = `Choose with --program: ${programs.map((program) => program.name).join(", ")}.`;
  throw chosen
    ? new NssaError("ambiguous-program", "The source exports more than one program.", { hint })
    : new NssaError("no-program", `There is no program named ${quote(name ?? "")} there.`, { hint });
}

/** Writes each program that the source exports, once all of them have compiled. */
export async function buildPrograms(
  target: string,
  folder?: string,
): Promise<{ program: Program; file: string }[]> {
  const source = fileOf(target);
  if (!isSource(source)) throw new NssaError("no-program", `${source} is not TypeScript or JavaScript.`);
  const out = folder ?? join(statSync(target).isDirectory() ? target : dirname(target), BUILD_FOLDER);
  const built = (await exportedPrograms(source)).map((program) => ({
    program,
    bytecode: program.bytecode,
    file: join(out, `${program.name}.nssa`),
  }));
  for (const { file, bytecode } of built) writeFileAtomic(file, bytecode);
  return built;
}
