import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { Command } from "commander";
import { installedGenesis } from "../../node/home/genesis.js";
import { keysFolder, openHome } from "../../node/home/home.js";
import { NssaError } from "../../protocol/errors.js";
import { sortedJson } from "../../protocol/text.js";
import { print } from "../../system/terminal.js";
import { chosenCircuits } from "../../zk/ceremony/record.js";
import { assertUnused, readAnyKeySet } from "../../zk/keys/files.js";
import {
  checkKeyFiles,
  checkVerifyingKeys,
  circuitHash,
  installKeySet,
  localKeySet,
  readKeySet,
  readSoundKeySet,
} from "../../zk/keys/index.js";
import type { AnyManifest } from "../../zk/keys/manifest.js";
import { circuitPath } from "../../zk/keys/names.js";
import { localKeySetPath } from "../../zk/keys/source.js";
import { CIRCUITS_OPTION, printKeySet } from "../keys/describe.js";
import { homeOption } from "../network/options.js";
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

function findKeySet(named: string | undefined, circuits: string | undefined): string {
  if (named !== undefined) return existsSync(join(named, "keys")) ? resolve(named, "keys") : resolve(named);
  const local = localKeySetPath(circuitHash(circuits));
  if (existsSync(local)) return local;
  throw new NssaError("key-set-missing", "This machine has no local keys for these circuits yet.", {
    hint: "Run `nssa keys make`, or name a folder to inspect.",
  });
}

function hashOfCircuitsIn(manifest: AnyManifest, circuits: string | undefined): string | undefined {
  const names = chosenCircuits(Object.keys(manifest.circuits));
  return names.every((name) => existsSync(circuitPath(name, circuits)))
    ? circuitHash(circuits, names)
    : undefined;
}

async function install(
  folder: string,
  flags: { readonly home: string; readonly json?: boolean },
): Promise<void> {
  const home = openHome(flags.home);
  const keySet = await readSoundKeySet(folder);
  const named = installedGenesis(home.path)?.manifest;
  if (named) await checkKeyFiles(named, folder);
  const held = existsSync(keysFolder(home.path)) && readKeySet(keysFolder(home.path)).manifest;
  if (held && sortedJson(held) !== sortedJson(keySet.manifest))
    throw new NssaError(
      "output-exists",
      `${keysFolder(home.path)} holds other keys, which cannot be made again.`,
      { hint: "If the chain does not use them, move that folder away first." },
    );
  (flags.json ? printJson : printKeySet)(installKeySet(keySet, keysFolder(home.path)));
}

async function inspect(named: string | undefined, { circuits, json }: Options): Promise<void> {
  const keySet = readAnyKeySet(findKeySet(named, circuits));
  const hash = hashOfCircuitsIn(keySet.manifest, circuits);
  await checkKeyFiles(keySet.manifest, keySet.directory);
  await checkVerifyingKeys(keySet.manifest);
  const circuitsMatch = keySet.manifest.circuit_hash === hash;
  if (json) return printJson({ ...keySet, circuits_match: circuitsMatch });
  printKeySet(keySet);
  print("", "Every file matches the manifest.");
  if (!circuitsMatch)
    print(
      `This release cannot prove with these keys: ${hash ? `its circuit hash is ${hash}` : "it lacks their circuits"}.`,
    );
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
  keys
    .command("install")
    .description("Give a node, running or not, the keys that a proposal adds")
    .argument("<dir>", "the key set")
    .addOption(homeOption())
    .option("--json", "print JSON")
    .action(install);
  return keys;
}
