import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { Command } from "commander";
import { NssaError } from "../../protocol/errors.js";
import { print } from "../../system/terminal.js";
import { assertUnused } from "../../zk/keys/files.js";
import {
  checkKeyFiles,
  checkVerifyingKeys,
  circuitHash,
  installKeySet,
  localKeySet,
  readKeySet,
} from "../../zk/keys/index.js";
import { localKeySetPath } from "../../zk/keys/source.js";
import { CIRCUITS_OPTION, printKeySet } from "../keys/describe.js";
import { printJson, terminalProgress } from "../output.js";

interface Options {
  readonly circuits?: string;
  readonly out?: string;
  readonly json?: boolean;
}

async function make({ circuits, out, json }: Options): Promise<void> {
  if (out !== undefined) assertUnused(out);
  const cached = await localKeySet({ circuits, progress: terminalProgress() });
  const keySet = out === undefined ? cached : installKeySet(cached, resolve(out));
  (json ? printJson : printKeySet)(keySet);
}

function findKeySet(named: string | undefined, hash: string): string {
  if (named !== undefined) return existsSync(join(named, "keys")) ? resolve(named, "keys") : resolve(named);
  if (existsSync(localKeySetPath(hash))) return localKeySetPath(hash);
  throw new NssaError("key-set-missing", "This machine has no local keys for these circuits yet.", {
    hint: "Run `nssa keys make`, or name a folder to inspect.",
  });
}

async function inspect(named: string | undefined, { circuits, json }: Options): Promise<void> {
  const hash = circuitHash(circuits);
  const keySet = readKeySet(findKeySet(named, hash));
  await checkKeyFiles(keySet.manifest, keySet.directory);
  await checkVerifyingKeys(keySet.manifest);
  const circuitsMatch = keySet.manifest.circuit_hash === hash;
  if (json) return printJson({ ...keySet, circuits_match: circuitsMatch });
  printKeySet(keySet);
  print("", "Every file matches the manifest.");
  if (!circuitsMatch) print(`This release cannot prove with these keys: its circuit hash is ${hash}.`);
}

export function command(): Command {
  const keys = new Command("keys").description(
    "Make and inspect the keys that prove and verify private transactions",
  );
  keys
    .command("make")
    .description("Make this machine's local keys, unless it has them already")
    .option("--out <dir>", "also put the key set in this new folder")
    .option(...CIRCUITS_OPTION)
    .option("--json", "print JSON")
    .action(make);
  keys
    .command("inspect")
    .description("Check a key set's files against its manifest, and describe it")
    .argument("[dir]", "a key set or a node home (default: this machine's local keys)")
    .option(...CIRCUITS_OPTION)
    .option("--json", "print JSON")
    .action(inspect);
  return keys;
}
