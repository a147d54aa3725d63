// The package as users get it. It needs the npm registry, and the git URL gives the last commit.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { packagePath } from "../../src/system/paths.js";
import { run } from "../support/cli.js";
import { cometbftPath } from "../support/cometbft.js";
import { freeBasePort } from "../support/ports.js";
import { tempDir } from "../support/temp.js";

async function succeed(command: string, args: string[], options: Parameters<typeof run>[2]) {
  const { code, stdout, stderr } = await run(command, args, options);
  expect(code, `${command} ${args.join(" ")}\n${stdout}\n${stderr}`).toBe(0);
  return stdout;
}

const SOURCES = {
  "npm pack": async () => {
    const folder = tempDir();
    const packed = await succeed(
      "npm",
      ["pack", "--json", "--ignore-scripts", "--pack-destination", folder],
      { cwd: packagePath() },
    );
    return join(folder, JSON.parse(packed)[0].filename);
  },
  "a git URL": async () => `git+${pathToFileURL(packagePath(".git"))}`,
};

test.each(Object.entries(SOURCES))(
  "installed from %s, it runs a localnet, pays and tests a new program",
  async (_, source) => {
    const cwd = tempDir();
    writeFileSync(join(cwd, "package.json"), "{}");
    await succeed("npm", ["install", "--no-audit", "--no-fund", await source()], { cwd });

    const basePort = await freeBasePort();
    const env = { COMETBFT: await cometbftPath(), NSSA_BASE_PORT: String(basePort) };
    const nssa = (line: string) =>
      succeed(join(cwd, "node_modules", ".bin", "nssa"), line.split(" "), { cwd, env });
    const json = async (line: string) => JSON.parse(await nssa(`${line} --json`));
    onTestFinished(async () => void (await nssa("localnet stop")));

    await nssa("localnet start --validators 4");
    await nssa("wallet account new public --label dave");
    await nssa("wallet account new private --label savings");
    await nssa("wallet auth-transfer send --from alice --to dave --amount 7");
    await nssa("wallet auth-transfer send --from alice-private --to savings --amount 8");
    expect(await json("wallet account get --account-id dave")).toMatchObject({ balance: "7" });
    expect(await json("wallet account get --account-id savings")).toMatchObject({ balance: "8" });
    expect((await fetch(`http://127.0.0.1:${basePort + 80}/`)).status).toBe(200);

    await nssa("program new counter");
    expect(await nssa("program test counter")).toMatch(/passed/);

    const exports = ["", "/sdk", "/programs", "/testing"].map((path) => `await import("nssa-chain${path}");`);
    await succeed(process.execPath, ["--input-type=module", "--eval", exports.join("")], { cwd });
  },
  1_200_000,
);
