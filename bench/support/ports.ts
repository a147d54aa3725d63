import { randomInt } from "node:crypto";
import { createServer, type Server } from "node:net";
import { at } from "../../src/protocol/errors.js";

// Below Linux's range for outgoing connections, clear of the localnet's default 26000-26999, and above
// 10080, the last port that browsers and `fetch` refuse.
const THOUSANDS = [11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 27, 28, 29, 30, 31];

export function tryListen(port: number): Promise<Server | undefined> {
  return new Promise((resolve) => {
    const server = createServer().unref();
    server.once("error", () => resolve(undefined));
    server.listen(port, "127.0.0.1", () => resolve(server));
  });
}

const held: Server[] = [];

/** The first of 999 ports that no test or benchmark will choose, while this process holds the 1,000th. */
export async function freeBasePort(): Promise<number> {
  const start = randomInt(THOUSANDS.length);
  for (const offset of THOUSANDS.keys()) {
    const base = at(THOUSANDS, (start + offset) % THOUSANDS.length) * 1000;
    const marker = await tryListen(base + 999);
    if (!marker) continue;
    held.push(marker);
    return base;
  }
  throw new Error("Every range of test ports is taken.");
}

export function releaseBasePorts(): void {
  for (const marker of held.splice(0)) marker.close();
}
