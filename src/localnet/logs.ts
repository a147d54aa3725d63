import { closeSync, fstatSync, openSync, readSync, statSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { logFile } from "../node/home/home.js";
import { nodeName } from "../node/ports.js";
import { NssaError } from "../protocol/errors.js";
import { explorerLogFile, type Localnet, nodeHome } from "./localnet.js";
import type { Service } from "./runtime.js";

const FOLLOW_MS = 200;
const LINE_BYTES_GUESS = 1024;

export interface LogLine {
  readonly node: number;
  readonly line: string;
}

const fileOf = (net: Localnet, service: Service): string =>
  service === "explorer" ? explorerLogFile(net) : logFile(nodeHome(net, service));

export function logSize(net: Localnet, service: Service): number {
  return statSync(fileOf(net, service), { throwIfNoEntry: false })?.size ?? 0;
}

/** The whole lines from byte `from` on, and where they end. A log that shrank was rotated. */
function readFrom(net: Localnet, service: Service, from: number): { lines: string[]; end: number } {
  if (logSize(net, service) === 0) return { lines: [], end: 0 };
  const file = openSync(fileOf(net, service), "r");
  try {
    const { size } = fstatSync(file);
    const start = from > size ? 0 : from;
    const bytes = Buffer.alloc(size - start);
    const whole = bytes.subarray(0, readSync(file, bytes, 0, bytes.length, start)).lastIndexOf("\n") + 1;
    return { lines: bytes.toString("utf8", 0, whole).split("\n").slice(0, -1), end: start + whole };
  } finally {
    closeSync(file);
  }
}

/** Each node's last `count` lines and, until `follow` aborts, every new one. */
export async function* readLogs(
  net: Localnet,
  nodes: readonly number[],
  count: number,
  follow?: AbortSignal,
): AsyncGenerator<LogLine> {
  const ends = new Map<number, number>();
  for (const node of nodes) {
    const from = Math.max(0, logSize(net, node) - (count + 1) * LINE_BYTES_GUESS);
    const { lines, end } = readFrom(net, node, from);
    ends.set(node, end);
    // Reading from the middle cuts the first line.
    for (const line of lines.slice(Math.max(from > 0 ? 1 : 0, lines.length - count))) yield { node, line };
  }
  while (follow && !follow.aborted) {
    await setTimeout(FOLLOW_MS);
    for (const node of nodes) {
      const { lines, end } = readFrom(net, node, ends.get(node) ?? 0);
      ends.set(node, end);
      for (const line of lines) yield { node, line };
    }
  }
}

export function hasLogged(net: Localnet, service: Service, from: number, text: string): boolean {
  return readFrom(net, service, from).lines.some((line) => line.includes(text));
}

/** Why a service ended, from what it logged after byte `from`: the error that `nssa` printed last. */
export function loggedFailure(net: Localnet, service: Service, from: number): NssaError {
  const { lines } = readFrom(net, service, from);
  const start = lines.findLastIndex((line) => /^error\[[\w-]+\]: /.test(line));
  const last = (start < 0 ? lines.slice(-5) : lines.slice(start)).join("\n");
  const [, code = "node-failed", cause] = /^(?:error\[([\w-]+)\]: )?(.*)$/s.exec(last) ?? [];
  const name = service === "explorer" ? "The explorer" : nodeName(service);
  return new NssaError(code, `${name} did not start. ${cause}`, {
    hint: `Its log is ${fileOf(net, service)}.`,
  });
}
