// What the commands that serve one HTTP port in the foreground share.
import { Option } from "commander";
import { parseAddress } from "../../node/ports.js";
import type { ListenAddress } from "../../system/http-server.js";
import { wholeNumber } from "../network/options.js";

export interface ListenOptions {
  readonly port?: number;
  readonly listen: string;
}

export const portOption = (fallback: number): Option =>
  new Option("--port <port>", `the port to serve on; 0 takes a free one (default: ${fallback})`).argParser(
    wholeNumber(0, 65_535),
  );

export const listenOption = (): Option =>
  new Option("--listen <host[:port]>", "where to listen; 0.0.0.0 is everywhere").default("127.0.0.1");

export function listenAddress({ listen, port }: ListenOptions, fallbackPort: number): ListenAddress {
  const address = parseAddress(listen, fallbackPort);
  return { host: address.host, port: port ?? address.port };
}

/** Resolves on Ctrl-C or when the process is asked to end. A second signal ends it at once. */
export function stopRequested(): Promise<void> {
  const signals = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
  return new Promise((resolve) => {
    const stop = (): void => {
      for (const signal of signals) process.off(signal, stop);
      resolve();
    };
    for (const signal of signals) process.on(signal, stop);
  });
}
