// A wallet's view of one chain, for the length of one command.

import type { ChainHead, Client } from "../client/index.js";
import { builtInNameOf } from "../programs/ids.js";
import { type Account, isOwned } from "../protocol/account.js";
import { equalBytes } from "../protocol/bytes.js";
import { NssaError } from "../protocol/errors.js";
import type { AccountId } from "../protocol/ids.js";
import { quote } from "../protocol/text.js";
import type { WalletContext } from "./context.js";
import { type Keyring, keysWithId } from "./keys/keyring.js";
import {
  type ChainData,
  emptyChainData,
  emptyScan,
  type Followed,
  type HeldNote,
  NOTHING_SEEN,
} from "./storage/chain-data.js";
import { ChainFile, type ChainStore, NO_STORE, readLastChain, writeLastChain } from "./storage/chain-file.js";
import { noWallet } from "./storage/keyring-file.js";
import { syncNotes } from "./sync/sync.js";
import { noteNode, otherChain } from "./trust/chain-id.js";
import {
  carriedOver,
  compareWithSeen,
  type Past,
  pastOf,
  see,
  staleness,
  waitFor,
} from "./trust/continuity.js";
import { readManifest, withPinsOf } from "./trust/key-pins.js";
import { assertSameRole, haveNoncesFallen, knownRole, roleOf } from "./trust/roles.js";

/** The oldest go first. */
export const FOLLOWED_MAX = 100;

export interface ConnectOptions {
  /** Forgets what was synced, and what nodes have said of the wallet's accounts. */
  readonly afresh?: boolean | undefined;
  /** Takes the node's word for the chain's proving keys again. */
  readonly forgetKeys?: boolean | undefined;
}

export class Chain {
  readonly #store: ChainStore;
  #past: Past = "same";
  #holdsLock = false;
  #isSynced = false;

  private constructor(
    readonly context: WalletContext,
    store: ChainStore,
    public data: ChainData,
    readonly isOffline: boolean,
  ) {
    this.#store = store;
  }

  /** The node's chain, once the node has every block that the wallet has seen. */
  static async connect(context: WalletContext, { afresh, forgetKeys }: ConnectOptions = {}): Promise<Chain> {
    const { home, client, keyring, isStored } = context;
    const head = await client.head();
    const store = isStored ? new ChainFile(home, head.genesisId, keyring.storageKey) : NO_STORE;
    const known = store.read();
    if (known && known.chainId !== head.chainId && !afresh) throw otherChain(head.chainId, known.chainId);
    const chain = new Chain(context, store, known ?? emptyChainData(head.chainId, keyring.scanEpoch), false);
    if (isStored) await chain.#arrive(head, known !== undefined);
    if (afresh) await chain.#startAfresh(head);
    else await chain.#catchUp(head);
    if (isStored && head.keysLabel && (forgetKeys || chain.data.keyPins.length === 0)) {
      const manifest = await readManifest(client);
      await chain.edit(async () => {
        chain.data.keyPins = withPinsOf(forgetKeys ? [] : chain.data.keyPins, manifest);
      });
    }
    const stale = staleness(client, head);
    if (stale) context.notify(stale);
    return chain;
  }

  /** The chain that the wallet last talked to, as it was then. */
  static offline(context: WalletContext): Chain | undefined {
    const last = readLastChain(context.home);
    const file =
      last === undefined ? undefined : new ChainFile(context.home, last, context.keyring.storageKey);
    const data = file?.read();
    return file && data && new Chain(context, file, data, true);
  }

  get client(): Client {
    return this.context.client;
  }

  get keyring(): Keyring {
    return this.context.keyring;
  }

  /** Runs `job` alone, on the data as other commands have left it, and saves what it changes. Calls may nest. */
  async edit<T>(job: () => Promise<T>): Promise<T> {
    if (this.#holdsLock) return job();
    const onWait = (): void => this.context.progress("Waiting for another command that is using this wallet");
    return this.#store.withLock(async () => {
      this.data = this.#store.read() ?? this.data;
      [this.#holdsLock, this.#isSynced] = [true, false];
      try {
        const result = await job();
        this.save();
        return result;
      } finally {
        this.#holdsLock = false;
      }
    }, onWait);
  }

  /** Only within `edit`. */
  save(): void {
    this.#store.write(this.data);
  }

  /** Only within `edit`: notes that the node's latest block has changed something of ours. */
  async advance(): Promise<void> {
    this.#isSynced = false;
    see(this.data, await this.client.head());
  }

  /** A public account. One of the wallet's own must be what the wallet knows it as. */
  async account(id: AccountId): Promise<Account> {
    const account = await this.client.account(id);
    assertSameRole(this, id, account);
    if (knownRole(this.data, id) || !isOwned(account) || !keysWithId(this.keyring, id)) return account;
    const head = await this.client.head();
    await this.edit(async () => {
      see(this.data, head);
      this.learnRole(id, account);
    });
    return account;
  }

  /** Only within `edit`. */
  learnRole(id: AccountId, account: Account): void {
    const role = keysWithId(this.keyring, id)?.visibility === "public" && roleOf(id, account);
    if (role) this.data.roles = [...this.data.roles.filter((known) => !equalBytes(known.id, id)), role];
  }

  /** Notes that the user has named a program or a token, and takes up again any of its notes that were set aside. */
  async follow(id: Uint8Array, bytecode?: Uint8Array): Promise<void> {
    const find = (): Followed | undefined => this.data.followed.find((entry) => equalBytes(entry.id, id));
    if (builtInNameOf(id) || (bytecode ? find()?.bytecode : find())) return;
    await this.edit(async () => {
      const [known, { data }] = [find(), this];
      if (!known && data.scan.setAside)
        [data.scan, this.#isSynced] = [emptyScan(this.keyring.scanEpoch), false];
      const others = data.followed.filter((entry) => entry !== known);
      data.followed = [...others, { id, bytecode: bytecode ?? known?.bytecode }].slice(-FOLLOWED_MAX);
    });
  }

  /** The wallet's private accounts, after a sync unless it has just had one. */
  async notes(): Promise<readonly HeldNote[]> {
    if (!this.context.isStored) throw noWallet(this.context.home);
    if (!this.isOffline && !this.#isSynced) {
      await this.edit(async () => {
        await this.waitUntilCaughtUp();
        await syncNotes(this, () => this.save());
        this.#isSynced = true;
      });
    }
    const { height, epoch, notes } = this.data.scan;
    if (height === undefined || epoch !== this.keyring.scanEpoch) throw notSynced();
    return notes;
  }

  async note(id: AccountId): Promise<HeldNote | undefined> {
    return (await this.notes()).find((note) => equalBytes(note.id, id));
  }

  /** A node that is behind would show old private balances, or none, as if they were today's. */
  async waitUntilCaughtUp(): Promise<void> {
    const { client, context } = this;
    await waitFor(
      context,
      "is still catching up with its chain",
      async () => !(await client.status()).isCatchingUp,
    );
    await this.#catchUp(await client.head());
  }

  /** For a command that names the wallet's public accounts to the node anyway. */
  async checkPastByNonces(): Promise<void> {
    if (this.#past === "unchecked" && (await haveNoncesFallen(this))) await this.#reset();
  }

  async #arrive({ chainId, genesisId }: ChainHead, isKnown: boolean): Promise<void> {
    const { context } = this;
    await noteNode(context, chainId);
    const last = readLastChain(context.home);
    if (last === genesisId) return;
    if (last) {
      const plan = isKnown ? "goes on from where it left that one" : "starts its sync afresh";
      context.notify(
        `The node is on a different chain (${quote(chainId)}) from last time. The wallet ${plan}.`,
      );
    }
    const left = lastData(context);
    await this.edit(async () => {
      const { sent } = this.data;
      const open = left?.chainId === chainId ? carriedOver(left.sent) : [];
      this.data.sent = [
        ...sent,
        ...open.filter(({ hash }) => !sent.some((own) => equalBytes(own.hash, hash))),
      ];
    });
    await writeLastChain(context.home, genesisId);
  }

  async #catchUp(head: ChainHead): Promise<void> {
    const { seen } = this.data;
    this.#past = await compareWithSeen(this.context, seen, head);
    if (this.#past === "reset") await this.#reset(seen);
  }

  async #startAfresh(head: ChainHead): Promise<void> {
    if ((await pastOf(this.client, this.data.seen, head)) === "reset") await this.#reset();
    await this.edit(async () => {
      this.data.chainId = head.chainId;
      this.#forgetState();
    });
  }

  async #reset(seen = this.data.seen): Promise<void> {
    this.context.notify(
      "The node has a different chain from last time: it was reset. The wallet starts afresh.",
    );
    await this.edit(async () => {
      // Another command has dealt with it, and may have sent on the new chain since.
      if (this.data.seen.timeMs !== seen.timeMs) return;
      this.#forgetState();
      this.data.sent = carriedOver(this.data.sent);
    });
  }

  #forgetState(): void {
    Object.assign(this.data, { scan: emptyScan(this.keyring.scanEpoch), seen: NOTHING_SEEN, roles: [] });
  }
}

/** A damaged file of another chain must not keep the wallet from this one. */
function lastData(context: WalletContext): ChainData | undefined {
  try {
    return Chain.offline(context)?.data;
  } catch (error) {
    if (error instanceof NssaError) return undefined;
    throw error;
  }
}

export function notSynced(): NssaError {
  return new NssaError(
    "not-synced",
    "The wallet has not finished a sync, so it does not know its private balances.",
    {
      hint: "Run `nssa wallet account sync-private` when a node can be reached.",
    },
  );
}
