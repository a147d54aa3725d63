import { createServer } from "node:net";
import { rpc } from "./cometbft.js";

export async function headerAt(url: string, height: number) {
  return (await rpc(url, "commit", { height: String(height) })).signed_header.header;
}

export const earliestAt = async (url: string) =>
  Number((await rpc(url, "status")).sync_info.earliest_block_height);

/** Runs `job` while something else holds the port. */
export async function whileHolding<T>(port: number, job: () => Promise<T>) {
  const server = createServer((socket) => socket.destroy());
  await new Promise<void>((resolve, reject) =>
    server.once("error", reject).listen(port, "127.0.0.1", resolve),
  );
  try {
    return await job();
  } finally {
    await new Promise((resolve) => server.close(resolve));
  }
}
