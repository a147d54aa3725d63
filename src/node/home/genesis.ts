import { existsSync } from "node:fs";
import type { ExportReference } from "../../genesis/app-state.js";
import { parseGenesis } from "../../genesis/index.js";
import { NssaError } from "../../protocol/errors.js";
import { evidenceWindow } from "../../protocol/parameters.js";
import { quote } from "../../protocol/text.js";
import { parseJson, readTextFile } from "../../system/editable.js";
import { writeFileAtomic } from "../../system/files.js";
import type { KeyManifest } from "../../zk/keys/index.js";
import { appDataFolder, genesisFile } from "./home.js";

/** What a node's home needs to know of a genesis. */
export interface Genesis {
  readonly text: string;
  readonly chainId: string;
  readonly hash: string;
  readonly initialHeight: number;
  readonly evidenceAgeMs: number;
  /** A chain with no keys has no private transactions. */
  readonly manifest: KeyManifest | undefined;
  readonly exported: ExportReference | undefined;
}

export function readGenesisText(text: string, source: string): Genesis {
  const { chainId, hash, initialHeight, keys, appState } = parseGenesis(parseJson(text, source), source);
  const evidenceAgeMs = Number(evidenceWindow(appState.parameters).ms);
  return {
    text,
    chainId,
    hash,
    initialHeight: Number(initialHeight),
    evidenceAgeMs,
    manifest: keys,
    exported: appState.exported,
  };
}

export const readGenesis = (path: string): Genesis => readGenesisText(readTextFile(path), path);

export function installedGenesis(home: string): Genesis | undefined {
  return existsSync(genesisFile(home)) ? readGenesis(genesisFile(home)) : undefined;
}

/** Written after the proving keys, since it marks the home as complete. */
export function writeGenesis(home: string, genesis: Genesis): void {
  writeFileAtomic(genesisFile(home), genesis.text);
}

export function assertGenesisHash(genesis: Genesis, expected: string | undefined): void {
  if (expected === undefined || expected.trim().replace(/^0x/i, "").toLowerCase() === genesis.hash) return;
  throw new NssaError(
    "genesis-mismatch",
    `The genesis has the hash ${genesis.hash}, not ${quote(expected, 80)}.`,
    {
      hint: "It is another chain's, or the hash is mistyped. Nothing was written.",
    },
  );
}

/** A home that has run one chain does not take another's genesis. */
export function assertCanAdopt(home: string, genesis: Genesis): void {
  const installed = existsSync(appDataFolder(home)) ? installedGenesis(home) : undefined;
  if (!installed || installed.hash === genesis.hash) return;
  throw new NssaError(
    "different-chain",
    `${home} holds the data of another chain, ${quote(installed.chainId)}.`,
    {
      hint: "Make a new home with --home, or wipe this one's data with `nssa reset --force`.",
    },
  );
}
