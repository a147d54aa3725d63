import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { spawnTied } from "../../src/system/child.js";
import { cachePath, packagePath } from "../../src/system/paths.js";
import { nssa } from "./cli.js";
import { cometbftPath } from "./cometbft.js";
import { stopIfOrphaned } from "./localnet.js";
import { freeBasePort } from "./ports.js";
import { tempDir } from "./temp.js";

const LINKED = ["Makefile", "bin", "circuits", "docs", "examples", "genesis", "node_modules", "test"];

/** The `sh` blocks of a page, each with the line that it starts on and the `##` heading above it. */
export function shellBlocks(page: string) {
  const text = readFileSync(packagePath(page), "utf8");
  return [...text.matchAll(/^( *)```sh\n([\s\S]*?)^\1```$/gm)].map((match) => ({
    line: text.slice(0, match.index).split("\n").length,
    section: [...text.slice(0, match.index).matchAll(/^## (.+)$/gm)].at(-1)?.[1] ?? "",
    commands: match[2]!.replaceAll(new RegExp(`^${match[1]}`, "gm"), ""),
  }));
}

/** Makes `folder` look like a built checkout, in which `make` builds and installs nothing. */
export function checkoutLike(folder = tempDir()) {
  for (const name of LINKED) {
    if (existsSync(packagePath(name)) && !existsSync(join(folder, name))) {
      symlinkSync(packagePath(name), join(folder, name));
    }
  }
  mkdirSync(join(folder, "src"), { recursive: true });
  return folder;
}

export const checkoutEnv = (basePort: number) => ({
  PATH: `${packagePath("bin")}${delimiter}${process.env.PATH}`,
  // Empty lists of prerequisites: the checkout is built already.
  MAKEFLAGS: "--no-print-directory BUILT= INSTALLED=",
  MAKELEVEL: "",
  // `make test ARGS=…` exports its variables, which are not meant for the targets under test.
  ARGS: "",
  NODE: "",
  VALIDATORS: "",
  NSSA_BASE_PORT: String(basePort),
  NSSA_CACHE_DIR: cachePath(),
});

export const movePorts = (commands: string, basePort: number) =>
  commands.replace(/\b26(\d{3})\b/g, (_, offset) => String(basePort + Number(offset)));

type Options = {
  cwd?: string;
  env?: Record<string, string | undefined>;
  basePort?: number;
  /** A running localnet for the page to find as ./localnet. It is left running. */
  localnet?: { cwd: string; basePort: number };
  /** Picks the blocks to run, for a page whose parts need different machines. */
  only?: (commands: string, section: string) => boolean;
  /** A command to run bash under, such as `["nsenter", "--net=…"]`. */
  under?: string[];
};

/**
 * Runs a page's `sh` blocks in order, in one bash that stops at the first failure. Ports 26000-26999
 * move to a free range; nothing else in the text changes. What the page leaves running is stopped.
 */
export async function runDocsPage(page: string, options: Options = {}) {
  const cwd = checkoutLike(options.localnet?.cwd ?? options.cwd);
  const basePort = options.localnet?.basePort ?? options.basePort ?? (await freeBasePort());
  const blocks = shellBlocks(page).filter(
    ({ commands, section }) => options.only?.(commands, section) ?? true,
  );
  if (blocks.length === 0) throw new Error(`${page} has no sh block to run.`);

  const scratch = tempDir();
  const file = (name: string) => join(scratch, name);
  const script = blocks.map(({ line, commands }) => `echo ${line} >"$DOCS_RUN/line"\n${commands}`).join("");
  const preamble = 'exec >"$DOCS_RUN/stdout" 2>"$DOCS_RUN/stderr"\nset -e\n';
  writeFileSync(file("page.sh"), preamble + movePorts(script, basePort));
  mkdirSync(file("home"));
  // The page gets a home folder of its own, so it needs to be told of the tools that are cached in ours.
  const tools = { HOME: file("home"), COMETBFT: await cometbftPath(), DOCS_RUN: scratch };
  const env = { ...process.env, ...checkoutEnv(basePort), ...tools, ...options.env };

  if (!options.localnet) stopIfOrphaned(cwd);
  const [command, ...args] = [...(options.under ?? []), "bash", file("page.sh")];
  const { code } = await spawnTied(command!, args, { cwd, env }).exited;
  if (!options.localnet && existsSync(join(cwd, "localnet"))) await nssa(["localnet", "stop"], { cwd, env });

  const [stdout, stderr, line] = ["stdout", "stderr", "line"].map((name) => readFileSync(file(name), "utf8"));
  if (code !== 0) {
    const block = blocks.find((candidate) => candidate.line === Number(line))!;
    const output = `${stdout!.slice(-2000)}\n${stderr!.slice(-4000)}`;
    throw new Error(`${page}:${block.line} failed with code ${code}:\n${block.commands}\n${output}`);
  }
  return { stdout: stdout!, stderr: stderr!, cwd, basePort };
}
