import { type AddressInfo, connect, createServer } from "node:net";
import { messageOf, NssaError } from "../protocol/errors.js";
import { quote } from "../protocol/text.js";

export const LOOPBACK = "127.0.0.1";
export const DEFAULT_BASE_PORT = 26_000;
const BASE_PORT_MIN = 1024;
const BASE_PORT_MAX = 63_000;

export interface NodePorts {
  readonly p2p: number;
  readonly rpc: number;
  readonly abci: number;
  readonly metrics: number;
}

/** How many validators can start on one machine. */
export const VALIDATORS_MAX = 10;

export const nodeName = (index: number): string => `node${index}`;

/** Node N of a localnet on 26000 has 26N56, 26N57, 26N58 and 26N60. */
export function portsOfNode(basePort: number, index: number): NodePorts {
  const first = basePort + 100 * index;
  return { p2p: first + 56, rpc: first + 57, abci: first + 58, metrics: first + 60 };
}

/** A node by itself has CometBFT's customary 26656, 26657, 26658 and 26660. */
export const portsOfLoneNode = (basePort: number): NodePorts => portsOfNode(basePort, 6);

export const explorerPort = (basePort: number): number => basePort + 80;
export const faucetPort = (basePort: number): number => basePort + 81;

/** The base port that was asked for, by flag or else by NSSA_BASE_PORT. */
export function requestedBasePort(flag?: string): number | undefined {
  const text = (flag ?? process.env.NSSA_BASE_PORT)?.trim();
  if (!text && flag === undefined) return undefined;
  const port = Number(text);
  if (/^\d+$/.test(text ?? "") && port >= BASE_PORT_MIN && port <= BASE_PORT_MAX) return port;
  throw new NssaError(
    "bad-port",
    `The base port must be a number from ${BASE_PORT_MIN} to ${BASE_PORT_MAX}, not ${quote(text ?? "")}.`,
  );
}

export interface Address {
  readonly host: string;
  readonly port: number;
}

export function formatAddress({ host, port }: Address): string {
  return `${host.includes(":") ? `[${host}]` : host}:${port}`;
}

/** Reads `host`, `host:port` or `[ipv6]:port`, with or without `tcp://`. */
export function tryParseAddress(text: string, defaultPort?: number): Address | undefined {
  const bare = text.trim().replace(/^tcp:\/\//i, "");
  const match = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?$/i.exec(bare);
  const host = match?.[1] ?? match?.[2] ?? (/^[\da-f]*:[\da-f]*:[\da-f:]*$/i.test(bare) ? bare : undefined);
  const port = match?.[3] === undefined ? defaultPort : Number(match[3]);
  return host && !/^\d+$/.test(host) && port && port <= 65_535 ? { host, port } : undefined;
}

export function parseAddress(text: string, defaultPort?: number): Address {
  const address = tryParseAddress(text, defaultPort);
  if (address) return address;
  throw new NssaError("bad-address", `${quote(text)} is not an address.`, {
    hint: `Write it as host:port${defaultPort ? ", or as a host alone" : ""}.`,
  });
}

export const isWildcard = (host: string): boolean => host === "0.0.0.0" || host === "::";
export const isLoopback = (host: string): boolean => /^(127\.[\d.]+|localhost|::1)$/.test(host);

/** Where this machine reaches what listens on `address`. */
export function dialable(address: Address): Address {
  return isWildcard(address.host) ? { host: LOOPBACK, port: address.port } : address;
}

export const httpUrl = (address: Address): string => `http://${formatAddress(dialable(address))}`;

export async function assertCanListen(address: Address, purpose: string, hint: string): Promise<void> {
  const server = createServer();
  try {
    await new Promise<void>((resolve, reject) =>
      server.once("error", reject).listen({ ...address }, resolve),
    );
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "EADDRINUSE") {
      throw new NssaError("port-taken", `Port ${address.port}, needed for ${purpose}, is in use.`, { hint });
    }
    const message = `Cannot listen on ${formatAddress(address)} for ${purpose}: ${messageOf(error)}.`;
    throw new NssaError("cannot-listen", message, { hint: "Give an address that this machine has." });
  }
  await new Promise((resolve) => server.close(resolve));
}

export function acceptsConnections(address: Address): Promise<boolean> {
  const socket = connect({ ...dialable(address), timeout: 1000 });
  return new Promise<boolean>((resolve) => {
    socket.once("connect", () => resolve(true));
    for (const event of ["error", "timeout"]) socket.once(event, () => resolve(false));
  }).finally(() => socket.destroy());
}

/** One that the system has just given out, for a listener that only this node's own processes need to find. */
export async function freeLoopbackAddress(): Promise<Address> {
  const server = createServer();
  await new Promise<void>((resolve, reject) => server.once("error", reject).listen(0, LOOPBACK, resolve));
  const { port } = server.address() as AddressInfo;
  await new Promise((resolve) => server.close(resolve));
  return { host: LOOPBACK, port };
}
