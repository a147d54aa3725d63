import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { CONSENSUS_FOLDERS } from "../../scripts/imports/consensus.js";
import { LAYERS } from "../../scripts/imports/layers.js";
import { packagePath } from "../../src/system/paths.js";
import { run } from "../support/cli.js";
import { folderWith } from "../support/temp.js";

async function problemsOf(files: Record<string, string>) {
  const { code, stderr } = await run(process.execPath, [
    packagePath("scripts", "check-imports.js"),
    folderWith(files),
  ]);
  expect(code).toBe(stderr ? 1 : 0);
  return stderr.split("\n").filter(Boolean);
}

test("the check names only folders that exist, so a move cannot switch it off", () => {
  expect([...LAYERS, ...CONSENSUS_FOLDERS].filter((name) => !existsSync(packagePath("src", name)))).toEqual(
    [],
  );
});

test("imports go one way, from folders that have a place", async () => {
  expect(
    await problemsOf({
      "cli/main.ts": 'import "../wallet/a.js";',
      "client/deep/b.ts": '\nexport * from "../../wallet/a.js";',
      "stray/c.ts": "",
      "wallet/a.ts": "",
    }),
  ).toEqual([
    "client/deep/b.ts:2: client may not import wallet",
    "stray/c.ts: its folder has no place in scripts/imports/layers.js",
  ]);
});

test("a circle is refused, whether it closes through a value, a type or import()", async () => {
  const circleThrough = (folder: string, closing: string) => ({
    [`${folder}/a.ts`]: 'import "./b.js";',
    [`${folder}/b.ts`]: 'export * from "./c.js";',
    [`${folder}/c.ts`]: closing,
  });
  const circles = {
    "cli/1": 'import { a } from "./a.js";',
    "cli/2": 'import type { A } from "./a.js";',
    "cli/3": 'await import("./a.js");',
    "cli/4": 'type A = typeof import("./a.js");',
  };
  const files = Object.entries(circles).map(([folder, closing]) => circleThrough(folder, closing));
  const diamond = { ...circleThrough("cli/5", ""), "cli/5/d.ts": 'import "./a.js"; import "./c.js";' };
  expect(await problemsOf(Object.assign(diamond, ...files))).toEqual(
    Object.keys(circles).map(
      (at) => `These import each other in a circle: ${at}/a.ts -> ${at}/b.ts -> ${at}/c.ts -> ${at}/a.ts`,
    ),
  );
});

const BARRED = [
  ['import { hash } from "node:crypto";', "import node:crypto"],
  ['import fs from "fs";', "import fs"],
  ['await import("node:os");', "import node:os"],
  ["await import(name);", "import a computed name"],
  ['import { pause } from "../../system/pause.js";', "import system"],
  ['import { keyPair } from "../../secrets/signing.js";', "import secrets"],
  ["Date.now();", "use a clock (Date)"],
  ["const { now } = performance;", "use a clock (performance)"],
  ["use({ setTimeout });", "use a clock (setTimeout)"],
  ["Math.random();", "use randomness (random)"],
  ["const { random: draw } = Math;", "use randomness (random)"],
  ['import { randomBytes } from "@noble/hashes/utils.js";', "use randomness (randomBytes)"],
  ["a.localeCompare(b);", "use the locale (localeCompare)"],
  ["process.env.FAST;", "use the machine (process)"],
  ['globalThis["Date"];', "use the machine (globalThis)"],
  ["import.meta.url;", "use the machine (import.meta)"],
];

test("Node, clocks, randomness and the locale are refused in the rules, and nowhere else", async () => {
  const text = BARRED.map(([line]) => line).join("\n");
  const problems = await problemsOf({ "app/blocks/a.ts": text, "app/mempool/a.ts": text });
  expect(problems.sort()).toEqual(
    BARRED.map(([, problem], i) => `app/blocks/a.ts:${i + 1}: consensus rules may not ${problem}`).sort(),
  );
});

test("the rules may use the store's types, and such words as members, comments and text", async () => {
  const text = `import type { Store } from "../../store/types.js";
    // Date.now() is no good here.
    const block = { process: "Math.random()" };
    block.process;`;
  expect(await problemsOf({ "app/blocks/a.ts": text })).toEqual([]);
});
