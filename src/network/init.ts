import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { z } from "zod";
import { EXPORT_FILE_NAME } from "../genesis/export-file.js";
import {
  addPeers,
  assertRoomForHome,
  editCometbftConfig,
  ensureHome,
  type HomeOptions,
} from "../node/home/create.js";
import {
  assertCanAdopt,
  assertGenesisHash,
  type Genesis,
  installedGenesis,
  readGenesis,
  writeGenesis,
} from "../node/home/genesis.js";
import {
  appDataFolder,
  assertHasGenesis,
  genesisFile,
  type Home,
  isHome,
  keysFolder,
  openHome,
  walletFolder,
} from "../node/home/home.js";
import { applyRoles, parseSignerAddress } from "../node/home/roles.js";
import { parsePeers, readNodeSettings } from "../node/home/settings.js";
import { createFundedWallet } from "../node/home/wallets.js";
import { httpUrl, type NodePorts } from "../node/ports.js";
import { NssaError } from "../protocol/errors.js";
import { readJsonFile } from "../system/editable.js";
import { withLock } from "../system/lock.js";
import { cachePath, tagOf } from "../system/paths.js";
import type { Progress } from "../system/progress.js";
import { checkKeyFiles, downloadKeySet, installKeySet, type KeyManifest } from "../zk/keys/index.js";
import { installExport } from "./export-copy.js";
import { type ChainOptions, foundChain, planChain } from "./founding.js";

export interface InitOptions extends HomeOptions, ChainOptions {
  /** The path of a genesis to install. */
  readonly genesis?: string | undefined;
  readonly genesisHash?: string | undefined;
  /** Each is `id@host:port`, or the path of a home's validator.json. */
  readonly peers: readonly string[];
  /** In the same forms. */
  readonly sentries?: readonly string[] | undefined;
  readonly shielded?: readonly string[] | undefined;
  readonly remoteSigner?: string | undefined;
  /** The path of the export that the genesis names. */
  readonly export?: string | undefined;
}

export interface Initialized {
  readonly home: Home;
  readonly genesis: Genesis | undefined;
}

/** Makes a home if there is none, and gives it what the options name. It never replaces a key. */
export async function initHome(
  folder: string,
  options: InitOptions,
  progress: Progress,
): Promise<Initialized> {
  const path = resolve(folder);
  if (!isHome(path)) assertRoomForHome(path);
  const peers = parsePeers(options.peers.map(peerIn));
  const roles = {
    sentries: parsePeers((options.sentries ?? []).map(peerIn)),
    shielded: parsePeers((options.shielded ?? []).map(peerIn)),
    remoteSigner: options.remoteSigner && parseSignerAddress(options.remoteSigner),
  };
  const given = options.genesis === undefined ? undefined : readGenesis(options.genesis);
  const founds = (options.preset ?? options.config ?? options.chainId) !== undefined;
  if (founds && existsSync(genesisFile(path))) {
    throw new NssaError("home-exists", `${path} has a genesis already.`, {
      hint: "Make a new home with --home.",
    });
  }
  const checked = given ?? installedGenesis(path);
  if (checked) assertGenesisHash(checked, options.genesisHash);
  else if (options.genesisHash !== undefined)
    throw new NssaError("no-genesis", "--genesis-hash needs --genesis.");
  if (given) assertCanAdopt(path, given);
  const plan = founds ? await planChain(options, progress) : undefined;

  const home = await ensureHome(path, options);
  if (peers.length > 0) addPeers(home, peers);
  applyRoles(home, roles);
  if (plan) {
    const url = httpUrl(readNodeSettings(path).rpc);
    return { home, genesis: foundChain(plan, [home], await createFundedWallet(walletFolder(path), url)) };
  }
  if (checked?.manifest && (given || options.keys !== undefined)) {
    const beside = join(dirname(options.genesis ?? genesisFile(path)), "keys");
    await installKeys(path, checked.manifest, options.keys ?? (existsSync(beside) ? beside : undefined));
  }
  if (checked && (given || options.export !== undefined))
    await installExport(
      path,
      checked,
      options.export ?? join(dirname(options.genesis ?? genesisFile(path)), EXPORT_FILE_NAME),
    );
  if (given) {
    // What the node trusted is a block of the chain that it leaves.
    if (given.exported && readNodeSettings(path).usesStateSync && !existsSync(appDataFolder(path)))
      editCometbftConfig(home, { statesync: { enable: false } });
    writeGenesis(path, given);
  }
  return { home, genesis: checked };
}

function peerIn(text: string): string {
  return existsSync(text) ? readJsonFile(text, z.object({ peer: z.string() })).peer : text;
}

/** From `directory` if there is one, else from the home itself or this machine's cache. */
async function installKeys(
  home: string,
  manifest: KeyManifest,
  directory: string | undefined,
): Promise<void> {
  if (directory !== undefined) {
    await checkKeyFiles(manifest, directory);
    installKeySet({ manifest, directory }, keysFolder(home));
    return;
  }
  const noSource = (): never => {
    throw new NssaError(
      "key-set-missing",
      "This machine does not have the proving keys that the genesis names.",
      {
        hint: "Get the keys folder from whoever made the genesis, and name it with --keys.",
      },
    );
  };
  await downloadKeySet(manifest, noSource, keysFolder(home));
}

/** For `nssa abci` and `nssa node`, which need no earlier step and may start at the same moment. */
export async function homeOrSoloChain(folder: string, ports: NodePorts, progress: Progress): Promise<Home> {
  const path = resolve(folder);
  const waiting = (): void => progress("Waiting for another command that is making the home");
  const home = await withLock(cachePath("locks", `home-${tagOf(path)}`), waiting, async () => {
    if (isHome(path)) return openHome(path);
    const made = await initHome(path, { preset: "localnet", name: "solo", ports, peers: [] }, progress);
    progress(`Made a one-validator chain in ${folder}, with a funded wallet in ${walletFolder(folder)}`);
    return made.home;
  });
  assertHasGenesis(home);
  return home;
}
