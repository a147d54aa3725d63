import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { basename, join, relative, resolve } from "node:path";
import { NssaError } from "../protocol/errors.js";
import { quote } from "../protocol/text.js";
import { packagePath } from "../system/paths.js";
import { isName, NAME_BYTES_MAX } from "../vm/bytecode/codec.js";
import { BUILD_FOLDER, SOURCE_FILE } from "./programs.js";
import { vitestFolder } from "./run-tests.js";

const source = (
  name: string,
): string => `import { assert, instruction, layout, program, u128 } from "nssa-chain/sdk";

export const Tally = layout("Tally", { total: u128, last_added: u128 });

export default program("${name}", {
  add: instruction(
    { summary: "Adds to an account's tally.", accounts: ["tally"], args: { by: u128 } },
    ({ tally }, { by }) => {
      tally.mustSign();
      assert(by.gt(0), "add at least 1");

      const { total } = tally.readOr(Tally, { total: 0, last_added: 0 });
      tally.claimIfUnowned();
      tally.write(Tally, { total: total.add(by), last_added: by });
    },
  ),
});
`;

const TEST = `import { expectFailure, publicAccount, TestChain } from "nssa-chain/testing";
import { beforeEach, expect, test } from "vitest";
import program, { Tally } from "./program.js";

const tally = publicAccount("tally");
let chain: TestChain;

beforeEach(async () => {
  chain = await TestChain.start({ programs: [program] });
  return () => chain.close();
});

test("a tally adds up", async () => {
  await chain.call(program, "add", { tally }, { by: 2 });
  await chain.call(program, "add", { tally }, { by: 3 });
  expect(chain.read(tally, Tally)).toEqual({ total: 5n, last_added: 3n });
});

test("only its owner can add to a tally", async () => {
  await expectFailure(chain.call(program, "add", { tally }, { by: 1 }, { signers: [] }), "tally must sign");
});
`;

const readme = (name: string): string => `# ${name}

A program for nssa-chain. \`${SOURCE_FILE}\` is its source.

\`\`\`sh
nssa program test
nssa program run . add --arg by=5
nssa program build
nssa wallet deploy-program ${BUILD_FOLDER}/${name}.nssa
\`\`\`
`;

const json = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;

const TSCONFIG = {
  compilerOptions: { target: "es2023", module: "nodenext", strict: true, skipLibCheck: true, noEmit: true },
};

/** Writes a project that builds and passes its test with nothing more installed. */
export function scaffoldProject(folder: string, givenName?: string): { name: string; files: string[] } {
  const name = givenName ?? basename(resolve(folder));
  if (!isName(name) || name.length > NAME_BYTES_MAX) {
    throw new NssaError("bad-name", `${quote(name)} cannot be a program's name.`, {
      hint: `A name is a letter, then letters, digits, _ or -, up to ${NAME_BYTES_MAX} in all. Give one with --name.`,
    });
  }
  if (
    existsSync(folder) &&
    (!statSync(folder).isDirectory() || readdirSync(folder).some((entry) => entry !== ".git"))
  ) {
    throw new NssaError("folder-in-use", `${quote(folder)} exists, and is not an empty folder.`, {
      hint: "Choose another name, so that nothing is overwritten.",
    });
  }

  const packages = { "nssa-chain": packagePath(), vitest: vitestFolder() };
  const { version } = JSON.parse(readFileSync(join(packages.vitest, "package.json"), "utf8")) as {
    version: string;
  };
  const manifest = {
    name: name.toLowerCase(),
    private: true,
    type: "module",
    scripts: { build: "nssa program build", test: "nssa program test" },
    devDependencies: { "nssa-chain": `file:${relative(folder, packagePath())}`, vitest: `^${version}` },
  };
  const files = {
    [SOURCE_FILE]: source(name),
    "program.test.ts": TEST,
    "package.json": json(manifest),
    "tsconfig.json": json(TSCONFIG),
    "README.md": readme(name),
    ".gitignore": `${BUILD_FOLDER}/\nnode_modules/\n`,
  };
  mkdirSync(join(folder, "node_modules"), { recursive: true });
  for (const [file, contents] of Object.entries(files)) writeFileSync(join(folder, file), contents);
  // Only an editor needs these, to find the types.
  for (const [link, target] of Object.entries(packages))
    symlinkSync(target, join(folder, "node_modules", link), "junction");
  return { name, files: Object.keys(files) };
}
