import { fileURLToPath } from "node:url";
import { NssaError } from "../protocol/errors.js";
import { packagePath } from "../system/paths.js";

/** A stack, taken when the author's code did something. It is read only if that turns out to be a mistake. */
export type Site = Error;

export interface SourceLocation {
  readonly file: string;
  readonly line: number;
}

export const TYPE_CHECK_HINT =
  "Check the names and types on that line. A build does not check types: your editor or `tsc` does.";

/** A mistake in a program, with the line of the author's source that made it. */
export class CompileError extends NssaError {
  override name = "CompileError";
  readonly location: SourceLocation | undefined;

  constructor(problem: string, options: { hint?: string; site?: Site | SourceLocation | undefined } = {}) {
    const { site = new Error(), ...rest } = options;
    const location = site instanceof Error ? locate(site) : site;
    super("compile-error", location ? `${location.file}:${location.line}: ${problem}` : problem, rest);
    this.location = location;
  }
}

const OWN_FOLDERS = ["src", "dist"].flatMap((root) =>
  ["sdk", "compiler", "vm", "protocol"].map((folder) => packagePath(root, folder, "/")),
);
const FRAME = /^\s*at (?:async )?(?:(.*?) \((.*):(\d+):\d+\)|(.*):(\d+):\d+)$/;

/** The innermost frame that is the author's. */
export function locate(site: Site): SourceLocation | undefined {
  for (const frame of site.stack?.split("\n") ?? []) {
    const [, caller, ...places] = FRAME.exec(frame) ?? [];
    const [place, line] = places.filter((part) => part !== undefined);
    if (!place || place.startsWith("node:") || caller?.includes("__nssa")) continue;
    const file = place.startsWith("file:") ? fileURLToPath(place) : place;
    if (!OWN_FOLDERS.some((folder) => file.startsWith(folder))) return { file, line: Number(line) };
  }
  return undefined;
}
