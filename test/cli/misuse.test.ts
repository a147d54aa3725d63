import { expect, test } from "vitest";
import { nssa } from "../support/cli.js";
import { tempDir } from "../support/temp.js";

const cwd = tempDir();

test.each([
  ["wallet auth-transfer send --form a --to b --amount 1", "Unknown option '--form'.", "send --from alice"],
  ["wallet send", "Unknown command 'send'.", "nssa wallet auth-transfer send"],
  ["wallet vault transfer", "Unknown command 'transfer'.", "has: send, claim, get."],
  ["wallet account new public dave", "Too many arguments", "nssa wallet account new --help"],
  ["program biuld", "Unknown command 'biuld'. Did you mean build?", "`nssa program` has:"],
  ["program run poll", "Missing required argument 'instruction'.", "nssa program run --help"],
  ["account list", "Unknown command 'account'.", "nssa wallet account"],
])("`nssa %s` names the mistake and the next step, in JSON too", async (line, cause, next) => {
  const { code, stdout } = await nssa([...line.split(" "), "--json"], { cwd });
  expect(code).toBe(1);
  expect(JSON.parse(stdout).error).toEqual({
    code: "usage",
    message: expect.stringContaining(cause),
    hint: expect.stringContaining(next),
  });
});

test.each(["--version", "program --help"])("`nssa %s` is no misuse", async (line) => {
  expect(await nssa(line.split(" "), { cwd })).toMatchObject({ code: 0, stderr: "" });
});
