import { expect, test } from "vitest";
import { packagePath } from "../../src/system/paths.js";
import { run } from "../support/cli.js";
import { folderWith } from "../support/temp.js";

const CHILD = "write, so pipe the child's stdio";
const BARRED = [
  ['console.log("a");', "use console"],
  ["promise.catch(globalThis.console.error);", "use console"],
  ['process.stdout.write("a");', "use process.stdout"],
  ['input.pipe(process["stderr"]);', "use process.stderr"],
  ["const { stdout } = process;", "use process.stdout"],
  ['import { stderr } from "node:process";', "import node:process"],
  ['fs.writeSync(2, "a");', "write to descriptor 2"],
  ["pino(options);", "let pino write"],
  ["pino(options, pino.destination());", "let pino write"],
  ['spawn("a", { stdio: "inherit" });', CHILD],
  ['spawn("a", { stdio: ["ignore", 1, "pipe"] });', CHILD],
  ['fork("a");', CHILD],
];
const ALLOWED = `// console.log
  const { env } = process;
  child.process.stdout.on("data", page.console, "process.stdout", process.stdin);
  fork("a", { stdio: ["ignore", "pipe", "pipe", "ipc"] });
  pino(options, { write });`;

test("in src and bench, only one module may reach the terminal", async () => {
  const barred = BARRED.map(([line]) => line).join("\n");
  const files = {
    "src/cli/a.ts": barred,
    "src/cli/b.ts": ALLOWED,
    "src/system/terminal.ts": barred,
    "src/zk/ceremony/snarkjs-process.ts": 'console.log = collect;\nconsole.log("a");',
    "bench/a.ts": barred,
  };
  const cwd = folderWith(files);
  const { code, stderr } = await run(process.execPath, [packagePath("scripts", "check-imports.js")], { cwd });
  const problemsIn = (file: string) =>
    BARRED.map(([, problem], i) => `${file}:${i + 1}: only system/terminal.ts may ${problem}`);
  expect(code).toBe(1);
  expect(stderr.trimEnd().split("\n").sort()).toEqual(
    [
      ...problemsIn("cli/a.ts"),
      ...problemsIn("bench/a.ts"),
      "zk/ceremony/snarkjs-process.ts:2: only system/terminal.ts may use console",
    ].sort(),
  );
});
