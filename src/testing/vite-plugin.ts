import { type Instrumented, instrument, isAuthorsFile } from "../compiler/typescript/instrument.js";

export interface ProgramChecks {
  readonly name: string;
  readonly enforce: "pre";
  transform(source: string, id: string): Instrumented | undefined;
}

/** A vitest plugin that instruments source as `nssa program build` does. `nssa program test` adds it itself. */
export function programChecks(): ProgramChecks {
  return {
    name: "nssa-program-checks",
    enforce: "pre",
    transform: (source, id) => (isAuthorsFile(id) ? instrument(source, id) : undefined),
  };
}
