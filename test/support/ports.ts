import { freeBasePort, tryListen } from "../../bench/support/ports.js";

export { freeBasePort };

let range: Promise<number> | undefined;
let taken = 0;

export async function freePort() {
  range ??= freeBasePort();
  for (;;) {
    const port = (await range) + (taken++ % 999);
    const server = await tryListen(port);
    if (server) return new Promise<number>((resolve) => server.close(() => resolve(port)));
  }
}
