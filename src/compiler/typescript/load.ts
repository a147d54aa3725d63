// Imports an author's TypeScript with every file of it instrumented.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { type BuildFailure, build, type Plugin } from "esbuild";
import { messageOf, NssaError } from "../../protocol/errors.js";
import { readTextFile } from "../../system/editable.js";
import { compiledPath } from "../../system/paths.js";
import { CompileError } from "../errors.js";
import { instrument, isAuthorsFile, isScript } from "./instrument.js";

export const OWN_EXPORTS: RegExp = /^nssa-chain(?:\/(sdk|programs|testing))?$/;

/** This copy of the package serves the author's imports, so a project builds with nothing installed. */
export function resolveOwnExport(specifier: string): string {
  return compiledPath(join(OWN_EXPORTS.exec(specifier)?.[1] ?? "", "index.js"));
}

const checks: Plugin = {
  name: "nssa-program",
  setup(bundler): void {
    bundler.onResolve({ filter: OWN_EXPORTS }, ({ path }) => ({
      path: pathToFileURL(resolveOwnExport(path)).href,
      external: true,
    }));
    bundler.onLoad({ filter: /./, namespace: "file" }, ({ path }) => {
      if (!isScript(path)) return undefined;
      const source = readTextFile(path);
      // A library of program code is instrumented like the author's own files.
      if (!isAuthorsFile(path) && !source.includes("nssa-chain/sdk")) return undefined;
      return { contents: instrument(source, path).code, loader: path.endsWith("ts") ? "ts" : "js" };
    });
  },
};

/** Runs the file, as importing it would, and gives its exports. */
export async function importSource(file: string): Promise<Record<string, unknown>> {
  const folder = mkdtempSync(join(tmpdir(), "nssa-program-"));
  const outfile = join(folder, "program.mjs");
  const ownUrl = JSON.stringify(pathToFileURL(file).href);
  try {
    await build({
      entryPoints: [file],
      outfile,
      bundle: true,
      format: "esm",
      platform: "node",
      target: "node20",
      sourcemap: "inline",
      logLevel: "silent",
      define: { "import.meta.url": ownUrl },
      banner: { js: `const require = process.getBuiltinModule("module").createRequire(${ownUrl});` },
      plugins: [checks],
    }).catch(explainBuildFailure);
    process.setSourceMapsEnabled(true);
    return (await import(pathToFileURL(outfile).href)) as Record<string, unknown>;
  } catch (error) {
    if (error instanceof NssaError) throw error;
    throw (
      (await explainMissingExport(messageOf(error))) ??
      new CompileError(messageOf(error), { site: error instanceof Error ? error : undefined })
    );
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Node's own message names the file in `dist`, and its stack has no line of the author's. */
async function explainMissingExport(message: string): Promise<NssaError | undefined> {
  const [, url, name] = /module '(.*)' does not provide an export named '(.*)'/.exec(message) ?? [];
  const specifier = ["", "/sdk", "/programs", "/testing"]
    .map((path) => `nssa-chain${path}`)
    .find((own) => pathToFileURL(resolveOwnExport(own)).href === url);
  if (!url || !specifier) return undefined;
  return new NssaError("compile-error", `${specifier} does not export ${name}.`, {
    hint: `It exports: ${Object.keys(await import(url)).join(", ")}.`,
  });
}

function explainBuildFailure(failure: BuildFailure): never {
  const [first] = failure.errors ?? [];
  if (!first) throw failure;
  if (first.detail instanceof NssaError) throw first.detail;
  const site = first.location ? { file: resolve(first.location.file), line: first.location.line } : undefined;
  throw new CompileError(`${first.text}.`, { site });
}
