import { once } from "node:events";
import type { Server } from "node:http";
import type { AddressInfo } from "node:net";
import { messageOf, NssaError } from "../protocol/errors.js";

export interface ListenAddress {
  readonly host: string;
  /** 0 takes any free port. */
  readonly port: number;
}

/** Gives the URL that reaches the server. */
export async function listen(server: Server, { host, port }: ListenAddress): Promise<string> {
  try {
    await once(server.listen(port, host), "listening");
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code === "EADDRINUSE") {
      const hint = "Stop what is using it, or choose another with --port.";
      throw new NssaError("port-taken", `Port ${port} on ${host} is in use.`, { hint, cause });
    }
    const hint = "The host must be an address of this machine, and ports below 1024 need privileges.";
    throw new NssaError("cannot-listen", `Cannot listen on ${host}:${port}: ${messageOf(cause)}`, {
      hint,
      cause,
    });
  }
  const dialled = host === "0.0.0.0" || host === "::" ? "127.0.0.1" : host;
  return `http://${dialled.includes(":") ? `[${dialled}]` : dialled}:${(server.address() as AddressInfo).port}`;
}

/** Does not wait for clients to hang up. */
export function closeServer(server: Server): Promise<void> {
  return new Promise((resolve) => {
    server.close(() => resolve());
    server.closeAllConnections();
  });
}
