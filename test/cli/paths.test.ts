import { execFileSync } from "node:child_process";
import { resolve } from "node:path";
import { expect, it } from "vitest";
import { pathFlag, shellWord, shortPath } from "../../src/cli/network/paths.js";

it.each(["home", "my home", "it's", "$(echo no)", "a;b", "*", "~", ""])(
  "a shell reads %j back as one word",
  (text) => {
    const read = execFileSync("sh", ["-c", `printf '<%s>' ${shellWord(text)}`], { encoding: "utf8" });
    expect(read).toBe(`<${text}>`);
  },
);

it("leaves a path's control characters for the terminal's writer to escape", () => {
  const name = "a\u001b[2Jb";
  expect(shortPath(resolve(name))).toBe(name);
  expect(shellWord(name)).toBe(`'${name}'`);
  expect(pathFlag("--home", resolve(name), "home")).toBe(` --home '${name}'`);
});
