// The only module that may touch stdout and stderr, which `make lint` checks.
import { fstatSync, writeSync } from "node:fs";
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { format } from "node:util";
import { printable } from "../protocol/text.js";

export type Stream = "stdout" | "stderr";

const DESCRIPTORS = { stdout: 1, stderr: 2 } as const;
const ERASE_LINE = "\r\x1b[K";
/** Bold, dim, underlined, inverse, the 16 colours and their ends. None moves the cursor or hides text. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: an escape character starts each of them
const COLOUR = /\x1b\[(?:[0-47]|2[2-47]|[34][0-79]|(?:9|10)[0-7])m/;
const END_COLOURS = "\x1b[0m";
const FULL_PIPE_RETRY_MS = 10;

const TABS = /(\t)/;
const TABS_AND_COLOURS = new RegExp(`(\t|${COLOUR.source})`);

interface Manner {
  readonly start?: "" | typeof ERASE_LINE;
  readonly end?: "" | "\n" | "\r" | `${typeof END_COLOURS}\n`;
  /** What may pass unescaped. */
  readonly keeps?: RegExp;
  readonly blocks?: boolean;
}

/** All output leaves here. A control character in it is one that `Manner` names. */
function write(stream: Stream, lines: readonly string[], manner: Manner = {}): void {
  const { start = "", end = "\n", keeps, blocks } = manner;
  const escaped = (line: string): string =>
    (keeps ? line.split(keeps) : [line]).map((part, index) => (index % 2 ? part : printable(part))).join("");
  const text = lines.map((line) => `${start}${escaped(line)}${end}`).join("");
  if (blocks) writeBlocking(DESCRIPTORS[stream], Buffer.from(text));
  else open(stream).write(text);
}

const opened = new Set<Stream>();
const broken = new Set<Stream>();

function open(stream: Stream): NodeJS.WriteStream {
  if (opened.has(stream)) return process[stream];
  opened.add(stream);
  return process[stream].on("error", (error: NodeJS.ErrnoException) => {
    broken.add(stream);
    // A reader may leave early, and a lost notice must not end a node. A lost result is a failure.
    if (stream === "stdout" && error.code !== "EPIPE") throw error;
  });
}

/** Node's streams queue what a full pipe does not take, and an exit loses that. */
function writeBlocking(descriptor: number, bytes: Uint8Array): void {
  for (let written = 0; written < bytes.length; ) {
    try {
      written += writeSync(descriptor, bytes, written);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === "EPIPE") return;
      if (code !== "EAGAIN") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, FULL_PIPE_RETRY_MS);
    }
  }
}

/** Each argument is one line on stdout, so a newline inside one is escaped too. */
export function print(...lines: readonly string[]): void {
  write("stdout", lines);
}

/** The same on stderr, so that stdout holds only the result. */
export function printNotice(...lines: readonly string[]): void {
  write("stderr", lines);
}

/** For text whose line breaks are all ours: help, a script or JSON. It may end with one or not. */
export function printText(text: string, stream: Stream = "stdout"): void {
  write(stream, text.replace(/\n$/, "").split("\n"));
}

/** An error on stderr, with its stack, fields and causes. */
export function printStack(error: unknown): void {
  write("stderr", format(error).split("\n"), { keeps: TABS });
}

/** A line of another program's output. Its tabs stay, since Go indents stacks with them. */
export function relayLine(line: string, stream: Stream = "stdout"): void {
  write(stream, [line], { keeps: TABS });
}

/** Passes on a child's output, which would go unescaped if the child inherited our streams. */
export function relay(input: Readable, stream: Stream, { inColour = false } = {}): void {
  createInterface({ input, crlfDelay: Number.POSITIVE_INFINITY }).on("line", (line) => {
    if (inColour) write(stream, [line], { keeps: TABS_AND_COLOURS, end: `${END_COLOURS}\n` });
    else relayLine(line, stream);
  });
}

/** A line of a log on stdout, which has left when this returns, so the last one before a crash is never lost. */
export function printLogLine(line: string): void {
  write("stdout", [line], { blocks: true });
}

/** A question on stderr, with the cursor left after it. */
export function printPrompt(question: string): void {
  write("stderr", [question], { end: "" });
}

/** A line on stderr, which takes the place of a passing one. */
export function printStep(line: string): void {
  write("stderr", [line], { start: isTerminal("stderr") ? ERASE_LINE : "" });
}

/** For stderr on a terminal. The cursor returns to the margin, so whatever is printed next covers the line. */
export function printPassing(line: string): void {
  write("stderr", [line], { start: ERASE_LINE, end: "\r" });
}

export function isTerminal(stream: Stream): boolean {
  return process[stream].isTTY === true;
}

/** Whether stdout and stderr go to one terminal, pipe or file, where the order between them shows. */
export function areStreamsJoined(): boolean {
  const [out, err] = [fstatSync(DESCRIPTORS.stdout), fstatSync(DESCRIPTORS.stderr)];
  return out.dev === err.dev && out.ino === err.ino;
}

/** Whether the reader of stdout, such as `head`, has had enough. */
export function hasReaderLeft(): boolean {
  return broken.has("stdout") || Boolean(process.stdout.errored);
}

/** Resolves once stdout holds nothing that an exit would lose. */
export function flushed(): Promise<void> {
  return new Promise((resolve) => open("stdout").write("", () => resolve()));
}
