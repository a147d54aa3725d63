import { existsSync, rmSync } from "node:fs";
import { resolve } from "node:path";
import { createApp, createVerifier } from "../app/index.js";
import { formatGenesis, type GenesisDocument, readGenesisFile } from "../genesis/index.js";
import { NssaError } from "../protocol/errors.js";
import { NEWEST_PROTOCOL } from "../protocol/versions.js";
import { openStore, openTemporaryStore } from "../store/index.js";
import { backfill, SearchIndex } from "../store/search/index.js";
import { writeFileAtomic } from "../system/files.js";
import { noProgress, type Progress } from "../system/progress.js";
import { createWalletHome, type WalletHome } from "../wallet/create.js";
import { updateConfig } from "../wallet/storage/config.js";
import { checkKeyFiles, installKeySet, type KeySet } from "../zk/keys/index.js";
import { BlockStore } from "./block-store.js";
import { type ChainApp, DevChain } from "./chain.js";
import { type Folder, savedFolder, temporaryFolder } from "./folder.js";
import { type DevGenesisOptions, devGenesis, FUNDED_LABELS, initChainRequest, withKeys } from "./genesis.js";
import { cachedKeySet, makeKeysApart } from "./keys.js";
import { serveRpc } from "./server.js";

export interface DevnodeOptions {
  /** 0 takes any free port. */
  readonly port: number;
  readonly host?: string | undefined;
  /** Without it, a block is made as soon as there is a transaction. */
  readonly blockTimeMs?: number | undefined;
  /** Keeps the chain there, and resumes it. Without it, nothing outlives the node. */
  readonly directory?: string | undefined;
  /** A wallet to fund, which is made if it is missing. By default `wallet` in the node's folder. */
  readonly walletHome?: string | undefined;
  /** Only a new chain reads it. */
  readonly genesis?: DevGenesisOptions | undefined;
  /** With false, a new chain gets no proving keys and refuses private transactions. */
  readonly privacy?: boolean | undefined;
  /** With false, a saved chain keeps its protocol. By default its operator votes it to the newest. */
  readonly upgrade?: boolean | undefined;
  /** Told about the making of the proving keys. */
  readonly progress?: Progress | undefined;
}

export type Privacy = "ready" | "making-keys" | "off";

export interface Devnode {
  readonly url: string;
  readonly chainId: string;
  readonly isResumed: boolean;
  readonly walletHome: string;
  readonly wallet: WalletHome;
  readonly privacy: Privacy;
  /** Resolves once `privacy` is no longer `making-keys`, and rejects if they could not be made. */
  readonly keysMade: Promise<void>;
  readonly events: DevChain["events"];
  stop(): Promise<void>;
}

/** Runs the real app with no consensus, behind CometBFT's RPC. */
export async function startDevnode(options: DevnodeOptions): Promise<Devnode> {
  const closers: (() => Promise<unknown>)[] = [];
  const stop = async (): Promise<void> => {
    for (const close of closers.splice(0).reverse()) await close();
  };
  try {
    return Object.assign(await assemble(options, (close) => closers.push(close)), { stop });
  } catch (error) {
    await stop();
    throw error;
  }
}

async function assemble(
  options: DevnodeOptions,
  onStop: (close: () => Promise<unknown>) => void,
): Promise<Omit<Devnode, "stop">> {
  const { port, host = "127.0.0.1", privacy: wantsKeys = true, progress = noProgress } = options;
  const folder = options.directory === undefined ? temporaryFolder() : savedFolder(options.directory);
  onStop(() => folder.close());
  const walletHome = options.walletHome === undefined ? folder.path("wallet") : resolve(options.walletHome);
  const wallet = await createWalletHome(walletHome, FUNDED_LABELS);

  const saved = existsSync(folder.path("genesis.json"))
    ? readGenesisFile(folder.path("genesis.json"))
    : undefined;
  if (saved?.keys) await checkKeyFiles(saved.keys, folder.path("keys"));
  const genesis = saved?.document ?? devGenesis(options.genesis ?? {}, wallet, progress);
  const blocks = new BlockStore(folder.path("blocks.mdb"), folder.isSaved);
  onStop(() => blocks.close());
  const apps = new AppHost(folder, genesis, blocks);
  onStop(() => apps.close());
  const cached = wantsKeys && !saved?.keys ? await cachedKeySet() : undefined;
  let privacy: Privacy = saved?.keys || cached ? "ready" : wantsKeys ? "making-keys" : "off";

  const chain = new DevChain(await apps.open(cached), blocks, options.blockTimeMs);
  onStop(() => chain.stop());
  await chain.start();

  const server = await serveRpc(
    { chain, genesisDocument: () => apps.genesis, isMakingKeys: () => privacy === "making-keys" },
    { host, port },
  );
  onStop(() => server.close());
  await updateConfig(walletHome, { url: server.url });

  if (saved && options.upgrade !== false) await upgrade(chain, server.url, walletHome, progress);

  const stopping = new AbortController();
  const addKeys = async (): Promise<void> => {
    try {
      const keySet = await makeKeysApart(progress, stopping.signal);
      await chain.switchTo(() => apps.open(keySet));
      privacy = "ready";
    } catch (error) {
      privacy = "off";
      if (!stopping.signal.aborted) throw error;
    }
  };
  const keysMade = privacy === "making-keys" ? addKeys() : Promise.resolve();
  const keysSettled = keysMade.catch(() => {});
  onStop(() => {
    stopping.abort();
    return keysSettled;
  });

  return {
    url: server.url,
    chainId: genesis.chain_id,
    isResumed: saved !== undefined,
    walletHome,
    wallet,
    get privacy(): Privacy {
      return privacy;
    },
    keysMade,
    events: chain.events,
  };
}

/** The chain is of use without it, so a failure only warns. */
async function upgrade(chain: DevChain, url: string, walletHome: string, progress: Progress): Promise<void> {
  if ((await chain.info()).appVersion >= NEWEST_PROTOCOL.version) return;
  try {
    const [{ Wallet }, { upgradeByVotes }] = await Promise.all([
      import("../wallet/wallet.js"),
      import("../network/vote-upgrade.js"),
    ]);
    const wallet = await Wallet.open(walletHome, { node: url });
    const was = await upgradeByVotes({
      client: wallet.client,
      wallets: [wallet],
      reach: (height) => chain.reach(height),
      progress,
    });
    progress(`The chain has moved from protocol ${was} to ${NEWEST_PROTOCOL.version}`);
  } catch (error) {
    if (!(error instanceof NssaError)) throw error;
    progress(`Warning: the chain keeps its protocol. ${error.message}`);
  }
}

/**
 * Opens the app. Keys are part of genesis, so a chain that began without them gets them by starting a new
 * state, in which its blocks run again. Only the app hashes differ.
 */
class AppHost {
  genesis: GenesisDocument;
  readonly #folder: Folder;
  readonly #blocks: BlockStore;
  #close: (() => Promise<void>) | undefined;

  constructor(folder: Folder, genesis: GenesisDocument, blocks: BlockStore) {
    this.#folder = folder;
    this.#blocks = blocks;
    this.genesis = genesis;
  }

  async open(newKeys: KeySet | undefined): Promise<ChainApp> {
    const { isSaved, path } = this.#folder;
    await this.close();
    if (newKeys) {
      installKeySet(newKeys, path("keys"));
      this.genesis = withKeys(this.genesis, newKeys.manifest);
    }
    if (isSaved) writeFileAtomic(path("genesis.json"), formatGenesis(this.genesis));
    // Each genesis has a state folder of its own, so a crash here never pairs one with the other's.
    const hasKeys = "keys" in this.genesis.app_state;
    if (hasKeys) rmSync(path("keyless-state"), { recursive: true, force: true });
    const store = isSaved ? openStore(path(hasKeys ? "state" : "keyless-state")) : openTemporaryStore();
    this.#close = () => store.close();
    // A compaction that fails is tried again, and a disk that stays full stops the next block.
    const search = new SearchIndex(path("search"), () => {});
    const closeData = async (): Promise<void> => {
      await search.close();
      await store.close();
    };
    this.#close = closeData;
    const app = await createApp({
      store,
      search,
      verifier: createVerifier({ threads: false }),
      keysDirectory: path("keys"),
    });
    this.#close = async () => {
      await app.close();
      await closeData();
    };
    await backfill(search, (heights) => this.#blocks.pastBlocks(heights));
    return { app, genesis: initChainRequest(this.genesis) };
  }

  async close(): Promise<void> {
    await this.#close?.();
    this.#close = undefined;
  }
}
