import { execFile } from "node:child_process";
import { realpathSync, renameSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, join, parse } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { NssaError } from "../../protocol/errors.js";
import { cachePath } from "../../system/paths.js";
import { noProgress, type Progress } from "../../system/progress.js";
import { buildOnce } from "./cache.js";
import { hashTexts, libraryRoot, readSources } from "./sources.js";

export interface CompiledCircuit {
  readonly r1cs: string;
  readonly symbols: string;
  readonly witnessGenerator: string;
}

export interface CompileOptions {
  readonly progress?: Progress;
  /** False keeps every signal and linear constraint (`--O0`), for tests that read inner signals. */
  readonly simplify?: boolean;
  /** Stops the compiler. */
  readonly signal?: AbortSignal;
}

const require = createRequire(import.meta.url);

export const COMPILER_VERSION = (require("circom2/package.json") as { version: string }).version;

/** Compiles a circom file, or finds it in the cache by its sources and the compiler's version. */
export async function compileCircuit(entry: string, options: CompileOptions = {}): Promise<CompiledCircuit> {
  const { progress = noProgress, simplify = true, signal } = options;
  const level = simplify ? "--O2" : "--O0";
  const hash = hashTexts([COMPILER_VERSION, level, ...readSources([entry]).map((source) => source.text)]);
  const directory = cachePath("circuits", "v1", hash);
  const build = async (draft: string): Promise<void> => {
    progress(`Compiling ${basename(entry)}`);
    const source = realpathSync(entry);
    await runCircom(source, [level, "--r1cs", "--sym", "--wasm", "-o", realpathSync(draft)], signal);
    const { name } = parse(source);
    const files = filesIn(draft);
    renameSync(join(draft, `${name}.r1cs`), files.r1cs);
    renameSync(join(draft, `${name}.sym`), files.symbols);
    renameSync(join(draft, `${name}_js`, `${name}.wasm`), files.witnessGenerator);
    rmSync(join(draft, `${name}_js`), { recursive: true });
  };
  await buildOnce(directory, build, () =>
    progress(`Waiting for another process to compile ${basename(entry)}`),
  );
  return filesIn(directory);
}

function filesIn(directory: string): CompiledCircuit {
  return {
    r1cs: join(directory, "circuit.r1cs"),
    symbols: join(directory, "circuit.sym"),
    witnessGenerator: join(directory, "circuit.wasm"),
  };
}

/** circom2 fails at random once its heap passes 2 GiB. The large `call` circuit takes about 0.4 GiB. */
function runCircom(source: string, flags: readonly string[], signal: AbortSignal | undefined): Promise<void> {
  const args = [require.resolve("circom2/cli.js"), source, "-l", libraryRoot(), ...flags];
  // circom2 sees only what lies under its working directory, and circomlib and the cache may be anywhere.
  const options = { cwd: parse(source).root, maxBuffer: 64 * 1024 * 1024, signal };
  return new Promise((resolve, reject) => {
    execFile(process.execPath, args, options, (error, stdout, stderr) => {
      if (!error) return resolve();
      const report = stripVTControlCharacters(stderr || stdout || error.message).trim();
      reject(
        new NssaError("circuit-compile-failed", `${source} did not compile:\n${report}`, { cause: error }),
      );
    });
  });
}
