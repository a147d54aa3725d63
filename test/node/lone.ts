import { join } from "node:path";
import { beforeAll, expect } from "vitest";
import { nssa } from "../support/cli.js";
import { cometbftPath } from "../support/cometbft.js";
import { nssaInForeground } from "../support/foreground.js";
import { processesOf } from "../support/localnet.js";
import { freeBasePort } from "../support/ports.js";
import { tempDir } from "../support/temp.js";

export let place: { cwd: string; env: Record<string, string> };
export let basePort: number;
export let home: string;
export let url: string;

beforeAll(async () => {
  basePort = await freeBasePort();
  place = { cwd: tempDir(), env: { NSSA_BASE_PORT: String(basePort), COMETBFT: await cometbftPath() } };
  home = join(place.cwd, ".nssa");
  url = `http://127.0.0.1:${basePort + 657}`;
});

export async function startNode(...args: string[]) {
  const node = nssaInForeground(["start", ...args], place);
  await node.says("the node is up");
  return node;
}

export async function failedStart(env = {}) {
  const { code, stderr } = await nssa(["start"], { ...place, env: { ...place.env, ...env } });
  expect(code).toBe(1);
  expect(processesOf(home)).toEqual([]);
  return stderr;
}
