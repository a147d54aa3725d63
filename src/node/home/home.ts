import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { z } from "zod";
import { NssaError } from "../../protocol/errors.js";
import { readStored, writeStored } from "../../system/versioned-file.js";
import { COMETBFT_LINES } from "../cometbft/binary.js";

export const DEFAULT_HOME = ".nssa";
const HOME_VERSION = 1;

const descriptionSchema = z.object({
  version: z.literal(HOME_VERSION),
  name: z.string(),
  node_id: z.string(),
  /** Base64, as CometBFT writes it. */
  consensus_key: z.string(),
  /** The account in the home's wallet that stakes for this node. */
  operator: z.string(),
  /** Set by the network that the node joins, or by its first start. */
  cometbft_line: z.enum(COMETBFT_LINES).optional(),
});

export type HomeDescription = z.infer<typeof descriptionSchema>;

/** A node's folder. It is a CometBFT home too. */
export interface Home extends Readonly<HomeDescription> {
  readonly path: string;
}

const descriptionFile = (home: string): string => join(home, "node.json");
export const genesisFile = (home: string): string => join(home, "config", "genesis.json");
export const exportFile = (home: string): string => join(home, "config", "state.export");
export const appConfigFile = (home: string): string => join(home, "config", "app.toml");
export const handOverFile = (home: string): string => join(home, "validator.json");
export const keysFolder = (home: string): string => join(home, "keys");
export const walletFolder = (home: string): string => join(home, "wallet");
export const dataFolder = (home: string): string => join(home, "data");
export const appDataFolder = (home: string): string => join(home, "data", "app");
export const searchFolder = (home: string): string => join(appDataFolder(home), "search");
export const logFile = (home: string): string => join(home, "logs", "node.log");

export const isHome = (path: string): boolean => existsSync(descriptionFile(path));

export function openHome(folder: string): Home {
  const path = resolve(folder);
  const description = readStored(descriptionFile(path), HOME_VERSION, descriptionSchema);
  if (description) return { ...description, path };
  throw new NssaError("no-home", `${path} is not a node home.`, {
    hint: "Make one with `nssa init` or `nssa join <rpc-url>`, or name yours with --home.",
  });
}

export function saveHome({ path, ...description }: Omit<Home, "version">): Home {
  const stored = { version: HOME_VERSION, ...description } as const;
  writeStored(descriptionFile(path), stored);
  return { ...stored, path };
}

export function assertHasGenesis(home: Home): void {
  if (existsSync(genesisFile(home.path))) return;
  throw new NssaError("no-genesis", `${home.path} has no genesis yet.`, {
    hint: "Install your network's with `nssa init --genesis FILE`, or make a chain of your own with `nssa init --preset localnet`.",
  });
}
