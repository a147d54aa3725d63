import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../../src/system/paths.js";
import { run } from "../../support/cli.js";
import { tempDir } from "../../support/temp.js";

/** Runs the body of an async function with plain `snarkjs` and `data` in scope, in a process that takes its threads with it. */
export async function withPlainSnarkjs(data: unknown, body: string) {
  const path = join(tempDir(), "script.cjs");
  const json = JSON.stringify(data, (_, value) => (typeof value === "bigint" ? String(value) : value));
  writeFileSync(
    path,
    `const snarkjs = require("node:module").createRequire(${JSON.stringify(packagePath("package.json"))})("snarkjs");
    (async (data) => { ${body} })(${json}).then((result) => process.stdout.write(JSON.stringify(result ?? null), () => process.exit()));`,
  );
  const { code, stdout, stderr } = await run(process.execPath, [path]);
  if (code !== 0) throw new Error(stderr);
  return JSON.parse(stdout);
}
