import { expect } from "vitest";
import { nssa, nssaJson } from "../support/cli.js";
import { tempDir } from "../support/temp.js";

export const cwd = tempDir();
export const json = (line: string, ...more: string[]) =>
  nssaJson(["program", ...line.split(" "), ...more], { cwd });
export async function failure(line: string, ...more: string[]) {
  const { code, stdout } = await nssa(["program", ...line.split(" "), ...more, "--json"], { cwd });
  expect(code).toBe(1);
  return JSON.parse(stdout);
}
