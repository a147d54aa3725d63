import { expect, test } from "vitest";
import { packagePath } from "../../src/system/paths.js";
import { run } from "../support/cli.js";

test("importing the package loads neither the prover nor the node", async () => {
  const hook = `export function load(url, context, next) { process._rawDebug(url); return next(url, context); }`;
  const script = `
    (await import("node:module")).register(${JSON.stringify(`data:text/javascript,${hook}`)});
    await import(${JSON.stringify(packagePath("dist", "index.js"))});`;
  const { code, stderr } = await run(process.execPath, ["--input-type=module", "--eval", script]);
  expect([code, stderr]).toEqual([0, expect.stringContaining("client/client.js")]);
  expect(stderr).not.toMatch(/snarkjs|mcl-wasm|lmdb|circom|groth16|grpc|@cosmjs/);
});
