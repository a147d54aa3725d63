import { expect, test } from "vitest";
import { packagePath } from "../../src/system/paths.js";
import { run } from "../support/cli.js";

function nssaUnder(version: string) {
  const pretend = `Object.defineProperty(process.versions, "node", { value: "${version}" })`;
  const preload = `data:text/javascript,${encodeURIComponent(pretend)}`;
  return run(process.execPath, ["--import", preload, packagePath("bin", "nssa"), "keys", "--help"]);
}

test.each(["18.20.4", "20.18.3", "21.7.3", "22.11.0"])("Node %s is told which to get", async (version) => {
  const { code, stdout, stderr } = await nssaUnder(version);
  expect([code, stdout]).toEqual([1, ""]);
  expect(stderr).toContain(`needs Node.js 20.19+ or 22.12+, and this is ${version}.`);
});

test.each(["20.19.0", "22.12.0", "24.0.0"])("Node %s is let through", async (version) => {
  expect(await nssaUnder(version)).toMatchObject({ code: 0, stderr: "" });
});
