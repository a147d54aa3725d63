import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { resolve } from "node:path";
import { Command } from "commander";
import { messageOf, NssaError } from "../../protocol/errors.js";
import { plural } from "../../protocol/text.js";
import { print } from "../../system/terminal.js";
import {
  type CeremonyRecord,
  contribute,
  finalizeCeremony,
  initCeremony,
  type Transcript,
  verifyCeremony,
} from "../../zk/ceremony/index.js";
import { CIRCUITS_OPTION, printKeySet } from "../keys/describe.js";
import { printJson, printTable, terminalProgress } from "../output.js";

interface Options {
  readonly ptau: string;
  readonly out: string;
  readonly name: string;
  readonly circuits?: string;
  readonly only?: readonly string[];
  readonly entropyFile?: string;
  readonly json?: boolean;
}

/** Reading stops here, since the source may be a device that never ends. */
const ENTROPY_BYTES_MAX = 1024 * 1024;

async function readEntropy(path: string): Promise<Uint8Array> {
  const hash = createHash("sha512");
  let length = 0;
  try {
    for await (const chunk of path === "-" ? process.stdin : createReadStream(path)) {
      hash.update(chunk as Buffer);
      length += (chunk as Buffer).length;
      if (length >= ENTROPY_BYTES_MAX) break;
    }
  } catch (cause) {
    throw new NssaError("bad-entropy-file", `The entropy could not be read: ${messageOf(cause)}`, { cause });
  }
  return hash.digest();
}

function printRecord({ circuit_hash, ptau_blake2b }: CeremonyRecord): void {
  printTable([
    ["Circuit hash", circuit_hash],
    ["Powers of tau (BLAKE2b)", ptau_blake2b],
  ]);
}

function printTranscript(transcript: Transcript): void {
  printRecord(transcript);
  print("", `The keys verify, with ${plural(transcript.contributions.length, "contribution")}.`);
  printTable(transcript.contributions.map(({ name, hash }, index) => [String(index + 1), hash, name]));
}

async function init(options: Options): Promise<void> {
  const directory = resolve(options.out);
  const record = await initCeremony(directory, { ...options, progress: terminalProgress() });
  if (options.json) return printJson({ directory, ...record });
  printRecord(record);
  print("", `Hand ${directory} to the first contributor, who runs \`nssa ceremony contribute\` on it.`);
}

async function addContribution(from: string, { out, name, entropyFile, json }: Options): Promise<void> {
  const directory = resolve(out);
  const entropy = entropyFile === undefined ? undefined : await readEntropy(entropyFile);
  const contribution = await contribute(from, directory, { name, entropy, progress: terminalProgress() });
  if (json) return printJson({ directory, ...contribution });
  print(`Your contribution's hash is ${contribution.hash}`);
  print(`Publish it, and hand ${directory} to the next contributor.`);
}

async function verify(directory: string, options: Options): Promise<void> {
  const transcript = await verifyCeremony(directory, { ...options, progress: terminalProgress() });
  (options.json ? printJson : printTranscript)(transcript);
}

async function finalize(directory: string, options: Options): Promise<void> {
  const { keySet, transcript } = await finalizeCeremony(directory, resolve(options.out), {
    ...options,
    progress: terminalProgress(),
  });
  if (options.json) return printJson({ ...keySet, contributions: transcript.contributions });
  printTranscript(transcript);
  print("");
  printKeySet(keySet);
}

export function command(): Command {
  const ceremony = new Command("ceremony").description(
    "Make a shared network's proving keys with several parties",
  );
  const step = (name: string, description: string): Command =>
    ceremony.command(name).description(description).option("--json", "print JSON");
  const withStart = (subcommand: Command): Command =>
    subcommand
      .requiredOption("--ptau <file>", "a powers-of-tau file, prepared for phase 2")
      .option(...CIRCUITS_OPTION);

  withStart(step("init", "Start a ceremony from a public powers-of-tau file"))
    .requiredOption("--out <dir>", "a new folder for the first keys")
    .option("--only <circuits...>", "make keys for just these, such as those that an upgrade adds")
    .action(init);
  step("contribute", "Mix a secret of your own into the keys, and forget it")
    .argument("<dir>", "the folder that you were handed")
    .requiredOption("--out <dir>", "a new folder to hand on")
    .requiredOption("--name <name>", "how the list of contributions names you")
    .option("--entropy-file <file>", "bytes to mix with the system's randomness; - reads standard input")
    .action(addContribution);
  withStart(step("verify", "Check every contribution so far, and list them"))
    .argument("<dir>", "a ceremony's folder")
    .action(verify);
  withStart(step("finalize", "Verify a ceremony and write its key set"))
    .argument("<dir>", "the last contributor's folder")
    .requiredOption("--out <dir>", "a new folder for the key set")
    .action(finalize);
  return ceremony;
}
