import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { tempDir } from "./temp.js";

/** Writes a circom file, and returns its path. */
export function circuitFile(code: string, name = "main", directory = tempDir()) {
  const path = join(directory, `${name}.circom`);
  writeFileSync(path, `pragma circom 2.2.0;\n${code}\n`);
  return path;
}

/** A folder of stand-ins for a network's three circuits. Each shows a root of `power`, and has a `memo` that it never uses. */
export function tinyCircuits() {
  const directory = tempDir();
  const root = `template Root(degree) {
    signal input power, memo, root;
    signal powers[degree];
    powers[0] <== root;
    for (var i = 1; i < degree; i++) powers[i] <== powers[i - 1] * root;
    power === powers[degree - 1];
  }`;
  circuitFile(root, "root", directory);
  for (const [name, degree] of [
    ["account", 2],
    ["call-small", 3],
    ["call-large", 6],
  ] as const) {
    circuitFile(
      `include "root.circom";\ncomponent main {public [power, memo]} = Root(${degree});`,
      name,
      directory,
    );
  }
  return directory;
}

export const TINY_JOBS = [
  { circuit: "account", input: { power: 9n, memo: 1n, root: 3n } },
  { circuit: "account", input: { power: 25n, memo: 0n, root: 5n } },
  { circuit: "callSmall", input: { power: 8n, memo: -1n, root: 2n } },
  { circuit: "callLarge", input: { power: 0n, memo: 0n, root: 0n } },
] as const;
