import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { compiledPath } from "../../src/system/paths.js";
import { run } from "../support/cli.js";

const RAW = "a\x1b[2J\r\x07\u009b\u202e\u2028é😀";
const SHOWN = "a\\u001b[2J\\u000d\\u0007\\u009b\\u202e\\u2028é😀";

const urlOf = (module: string) => JSON.stringify(pathToFileURL(compiledPath(module)).href);

/** Runs `body` in a process of its own, whose stdout goes through `pipe`. */
function printed(body: string, pipe = "") {
  const script = `import * as terminal from ${urlOf("system/terminal.js")};
    import * as output from ${urlOf("cli/output.js")};
    const RAW = ${JSON.stringify(RAW)};
    ${body}`;
  return run("sh", ["-c", `"$@" ${pipe}`, "sh", process.execPath, "--input-type=module", "-e", script]);
}

test("each argument is one line, whatever it holds", async () => {
  const { stdout, stderr } = await printed(`
    terminal.print(RAW, "", "b\\nc\\t%s");
    terminal.print();
    terminal.printNotice(RAW, "b\\nc");
    terminal.printPrompt(RAW + "\\n");`);
  expect(stdout).toBe(`${SHOWN}\n\nb\\u000ac\\u0009%s\n`);
  expect(stderr).toBe(`${SHOWN}\nb\\u000ac\n${SHOWN}\\u000a`);
});

test("a text and a stack keep their lines, and relayed output its tabs too", async () => {
  const { stdout, stderr } = await printed(`
    import { Readable } from "node:stream";
    terminal.printText(RAW + "\\n\\nb\\n");
    terminal.printStack(new Error(RAW));
    terminal.relayLine("\\t" + RAW + "\\n");
    const bytes = [...Buffer.from("\\té\\x1b\\r\\nlast")].map((byte) => Buffer.of(byte));
    terminal.relay(Readable.from(bytes), "stdout");`);
  expect(stdout).toBe(`${SHOWN}\n\nb\n\t${SHOWN}\\u000a\n\té\\u001b\nlast\n`);
  expect(stderr).toContain(`Error: ${SHOWN}\n    at `);
});

test("output that is relayed in colour can neither hide text nor colour the next line", async () => {
  const { stdout } = await printed(`
    import { Readable } from "node:stream";
    terminal.relay(Readable.from(["\\x1b[31ma\\x1b[8m\\t\\x1b[1;8m" + RAW.replace("\\r", "")]), "stdout", { inColour: true });`);
  expect(stdout).toBe(`\x1b[31ma\\u001b[8m\t\\u001b[1;8m${SHOWN.replace("\\u000d", "")}\x1b[0m\n`);
});

test("a table is aligned as it is shown", async () => {
  const { stdout } = await printed(`output.printTable([["\\n", "1"], ["abc", "2\\n"]]);`);
  expect(stdout).toBe("\\u000a  1\nabc     2\\u000a\n");
});

test("JSON and a log's records parse to the same values, and hold nothing raw", async () => {
  const text = `${RAW}\n\t\x7f\\\u009b\ud800`;
  const value = JSON.stringify({ [text]: [text] });
  for (const call of [`output.printJson(${value})`, `terminal.printLogLine(JSON.stringify(${value}))`]) {
    const { stdout } = await printed(call);
    expect(JSON.parse(stdout)).toEqual({ [text]: [text] });
    expect(stdout).toMatch(/^[ -~\né😀]+$/u);
  }
});

test("progress moves the cursor only on a terminal, and a step's text never does", async () => {
  const steps = `const progress = output.terminalProgress();
    for (const fraction of [0.1, 0.5, 1]) progress(RAW + "\\n", fraction);`;
  expect((await printed(steps)).stderr).toBe(`${SHOWN}\\u000a\n  50%\n`);
  expect((await printed(`process.stderr.isTTY = true; ${steps}`)).stderr).toBe(
    ["", `${SHOWN}\\u000a\n`, "  10%\r", "  50%\r", "\r"].join("\r\x1b[K"),
  );
});

test.each([
  ["a log", "process.stdout; terminal.printLogLine(line);"],
  ["flushed output", "terminal.print(line); await terminal.flushed();"],
])("an exit loses nothing of %s, though the pipe was full", async (_, body) => {
  const script = `const line = "x".repeat(499_999); ${body} process.exit();`;
  expect((await printed(script, "| (sleep 0.3; wc -c)")).stdout.trim()).toBe("500000");
});

test("a reader that leaves early is noticed, and is no error", async () => {
  const body = `while (!terminal.hasReaderLeft()) {
      terminal.print("line");
      await new Promise(setImmediate);
    }
    terminal.printLogLine("more");
    terminal.printNotice("done");`;
  expect(await printed(body, "| head -n 1")).toMatchObject({ stdout: "line\n", stderr: "done\n" });
});
