import { Client, type Draft } from "../client/index.js";
import { formatAddress } from "../protocol/address.js";
import { NssaError } from "../protocol/errors.js";
import type { AccountId, Visibility } from "../protocol/ids.js";
import { parseId } from "../protocol/ids.js";
import { viewingPublicKey } from "../protocol/output.js";
import type { PrivateAddress } from "../protocol/private-account.js";
import { plural } from "../protocol/text.js";
import { noProgress, type Progress } from "../system/progress.js";
import { Chain, type ConnectOptions, notSynced } from "./chain-session.js";
import { createKeyring, rereadKeyring, type WalletContext } from "./context.js";
import { findParty, notOurs, resolveParty } from "./input/party.js";
import {
  addKeys,
  emptyKeyring,
  idOfKeys,
  type Keyring,
  labelOf,
  putViewingKeys,
  setLabel,
} from "./keys/keyring.js";
import type { Keys } from "./keys/types.js";
import { formatViewingKey, parseViewingKey } from "./keys/viewing.js";
import { HISTORY_LIMIT_DEFAULT, NOTES_MAX_DEFAULT, WAIT_SECONDS_DEFAULT } from "./limits.js";
import { type AccountView, type ViewOptions, viewAccount } from "./reports/account-view.js";
import { type HistoryEntry, historyOf } from "./reports/history.js";
import type { Lookup } from "./reports/lookups.js";
import type { Receipt } from "./spending/courier.js";
import { Planner } from "./spending/draft-planner.js";
import type { Operation } from "./spending/operation.js";
import type { DraftOptions, SubmitOptions } from "./spending/options.js";
import { abandonPending, listPending, type PendingTransaction, resendPending } from "./spending/pending.js";
import { Submission } from "./spending/submit.js";
import { readConfig } from "./storage/config.js";
import { KeyringFile, type PasswordSource } from "./storage/keyring-file.js";
import type { RestoreOptions } from "./sync/restore.js";

const DEFAULT_URL = "http://127.0.0.1:26657";

export interface WalletOptions {
  /** A node's URL, or a client for one. By default the wallet's `url` setting. */
  readonly node?: string | Client | undefined;
  /** Opens an encrypted wallet. Given as text, it also encrypts a new one. */
  readonly password?: PasswordSource;
  /** How long to wait for a block. By default the wallet's `wait_seconds` setting. */
  readonly waitSeconds?: number | undefined;
  /** What to do if the folder holds no wallet: `create` one, the default; `refuse`; or go on `without`, to read the chain or to restore. */
  readonly ifMissing?: "create" | "refuse" | "without" | undefined;
  readonly progress?: Progress | undefined;
  /** Told what a user should know: what a transaction reveals, one that goes first, a change of chain. */
  readonly notify?: ((message: string) => void) | undefined;
}

/** An account of a wallet's own. None of this is secret. */
export interface OwnAccount {
  readonly id: AccountId;
  readonly visibility: Visibility;
  readonly label: string | undefined;
  /** For a private one: what payers need, as text and as its two keys. */
  readonly address?: PrivateAddress & { readonly text: string };
  readonly isViewOnly: boolean;
}

export interface ReadOptions {
  /** Asks no node, and answers from the last sync. */
  readonly offline?: boolean | undefined;
}

export interface SyncOptions extends ConnectOptions {
  /** Ids of programs and tokens whose notes are wanted, however many of others strangers send. */
  readonly follow?: readonly string[] | undefined;
}

/**
 * The keys in a home folder, and what they hold. Any number of wallets and commands may share the folder.
 * Wherever an account is named, a label, an id or a private address will do.
 *
 * @example
 * const wallet = await Wallet.open("localnet/wallet");
 * await wallet.newAccount("private", "savings");
 * const { outcome } = await wallet.submit(operations.send({ from: "alice", to: "savings", amount: 5n }));
 * outcome.status; // "committed"
 * (await wallet.account("savings")).balance; // 5n
 */
export class Wallet {
  readonly #context: WalletContext;

  private constructor(context: WalletContext) {
    this.#context = context;
  }

  /** It reaches no node yet, and has nothing to close. */
  static async open(home: string, options: WalletOptions = {}): Promise<Wallet> {
    const { password, ifMissing = "create", progress = noProgress, notify = (): void => {} } = options;
    const config = readConfig(home);
    const node = options.node ?? config.url ?? DEFAULT_URL;
    const client = typeof node === "string" ? new Client(node) : node;
    const keyringFile = new KeyringFile(home, password);
    if (ifMissing === "create") await createKeyring({ home, keyringFile, notify });
    const isStored = ifMissing !== "without" || keyringFile.exists;
    const waitMs = 1000 * (options.waitSeconds ?? config.wait_seconds ?? WAIT_SECONDS_DEFAULT);
    return new Wallet({
      home,
      client,
      keyringFile,
      isStored,
      keyring: isStored ? await keyringFile.read() : emptyKeyring(),
      waitMs,
      notesMax: config.notes_max ?? NOTES_MAX_DEFAULT,
      maxGasPrice: config.max_gas_price === undefined ? undefined : BigInt(config.max_gas_price),
      progress,
      notify,
    });
  }

  get home(): string {
    return this.#context.home;
  }

  get client(): Client {
    return this.#context.client;
  }

  get isEncrypted(): boolean {
    return this.#context.keyringFile.isEncrypted;
  }

  get accounts(): OwnAccount[] {
    return this.#context.keyring.keys.map((keys) => this.#describe(keys));
  }

  /** Those of other people's accounts too. `target` is an id with its prefix, or an address. */
  get labels(): Keyring["labels"] {
    return [...this.#context.keyring.labels];
  }

  async newAccount(visibility: Visibility, label?: string): Promise<OwnAccount> {
    const isFirst = this.#context.keyring.mnemonic === undefined;
    const [keys] = await this.#update((keyring) => addKeys(keyring, [{ visibility, label }]));
    if (isFirst)
      this.#context.notify(
        "Back up this wallet's new recovery phrase: `nssa wallet export-mnemonic` shows it.",
      );
    return this.#describe(keys as Keys);
  }

  /** Names an account or an address, the wallet's or anyone's, and gives what was named. No label removes it. */
  async label(account: string, label: string | undefined): Promise<string> {
    const chain = Chain.offline(this.#context);
    const party = chain
      ? await resolveParty(chain, account, { sync: false })
      : findParty(this.#context.keyring, account);
    await this.#update((keyring) => {
      if (label !== undefined) setLabel(keyring, label, party.target);
      else keyring.labels = keyring.labels.filter(({ target }) => target !== party.target);
      // It may be an emptied account that a sync has forgotten, and would now keep.
      if (label !== undefined && party.kind === "hidden") keyring.scanEpoch++;
    });
    return party.target;
  }

  async account(name: string, options: ReadOptions & ViewOptions = {}): Promise<AccountView> {
    const chain = await this.#chain(options);
    const view = await viewAccount(chain, await resolveParty(chain, name), options);
    if (view.visibility === "private") this.#tellOfSetAside(chain);
    return view;
  }

  /** Of every account of the wallet's own. Offline, that is only the private ones. */
  async balances(options: ReadOptions & ViewOptions = {}): Promise<AccountView[]> {
    const chain = await this.#chain(options);
    const views: AccountView[] = [];
    // Public accounts first, since reading them finds the names of their tokens.
    for (const visibility of options.offline ? ["private"] : ["public", "private"]) {
      for (const keys of chain.keyring.keys.filter((keys) => keys.visibility === visibility)) {
        views.push(await viewAccount(chain, findParty(chain.keyring, idOfKeys(keys)), options));
      }
    }
    this.#tellOfSetAside(chain);
    return views;
  }

  /** Every command that needs private accounts syncs by itself. `setAside` counts those that it had no room for. */
  async sync({
    follow = [],
    ...options
  }: SyncOptions = {}): Promise<{ height: bigint; outputs: number; accounts: number; setAside?: number }> {
    const chain = await this.#chain(options);
    for (const id of follow) await chain.follow(parseId(id, "id of a program or a token"));
    const notes = await chain.notes();
    this.#tellOfSetAside(chain);
    const { height = 0n, tree, setAside } = chain.data.scan;
    return {
      height,
      outputs: Number(tree.size) - 1,
      accounts: notes.length,
      ...(setAside && { setAside: setAside.count }),
    };
  }

  async history(
    options: ReadOptions & {
      readonly account?: string | undefined;
      readonly limit?: number | undefined;
    } = {},
  ): Promise<HistoryEntry[]> {
    const chain = await this.#chain(options);
    const party = options.account === undefined ? undefined : await resolveParty(chain, options.account);
    return historyOf(chain, party, options.limit ?? HISTORY_LIMIT_DEFAULT);
  }

  /** Works out what an operation would do, cost and reveal. It proves and sends nothing. */
  async draft(operation: Operation, options: DraftOptions = {}): Promise<Draft> {
    return new Submission(await this.#chain(), operation, options).draft();
  }

  /**
   * Syncs, drafts, proves, sends and waits. It throws if the operation was not sent; otherwise look at the
   * outcome. After a crash or a `pending` outcome, submitting the same again follows up the first attempt.
   */
  async submit(operation: Operation, options: SubmitOptions = {}): Promise<Receipt> {
    return new Submission(await this.#chain(), operation, options).send();
  }

  /** What was sent and could still run, oldest first. It first settles what the chain has decided. */
  async pending(options: ReadOptions = {}): Promise<PendingTransaction[]> {
    return listPending(await this.#chain(options));
  }

  /** Stops sending one again, or with no hash all of them. Whoever has the bytes still can. */
  async abandon(hash?: string, options: ReadOptions = {}): Promise<PendingTransaction[]> {
    return abandonPending(await this.#chain(options), hash);
  }

  /** Sends the same bytes again, which can never pay twice, and waits. */
  async resend(hash: string): Promise<Receipt> {
    return resendPending(await this.#chain(), hash);
  }

  /** Runs one of `lookups`. */
  async lookUp<T>(read: Lookup<T>): Promise<T> {
    return read(
      new Planner(await this.#chain(), {}, () => Promise.reject(new Error("A read sends nothing."))),
    );
  }

  /** Takes a recovery phrase, and finds the accounts that it has used on the node's chain. */
  async restore(phrase: string, options: RestoreOptions = {}): Promise<OwnAccount[]> {
    const { restoreKeys } = await import("./sync/restore.js");
    return (await restoreKeys(this.#context, phrase, options)).map((keys) => this.#describe(keys));
  }

  exportMnemonic(): string {
    const { mnemonic } = this.#context.keyring;
    if (mnemonic !== undefined) return mnemonic;
    throw new NssaError("no-mnemonic", "This wallet has no recovery phrase, since it has made no key.", {
      hint: "`nssa wallet account new` makes the phrase along with the first account.",
    });
  }

  /** Whoever has it sees all that the private label has held and will hold. */
  exportViewingKey(account: string): string {
    const party = findParty(this.#context.keyring, account);
    if (party.kind === "keys") return formatViewingKey(party.keys);
    if (party.kind !== "public") throw notOurs(party, "only a private label has a viewing key");
    throw new NssaError("not-private", `${party.name} is public, so anyone can read it without a key.`, {
      hint: "Give a private label.",
    });
  }

  async importViewingKey(text: string, label?: string): Promise<OwnAccount> {
    const key = parseViewingKey(text);
    const keys = {
      visibility: "private",
      ...key,
      vpk: viewingPublicKey(key.vsk),
    } as const;
    await this.#update((keyring) => {
      putViewingKeys(keyring, keys);
      if (label !== undefined) setLabel(keyring, label, idOfKeys(keys));
    });
    return this.#describe(findParty(this.#context.keyring, idOfKeys(keys)).keys ?? keys);
  }

  /** With no password, the wallet is stored in the open. */
  setPassword(password: string | undefined): Promise<void> {
    return this.#context.keyringFile.setPassword(password);
  }

  async #update<T>(change: (keyring: Keyring) => T | Promise<T>): Promise<T> {
    const { keyring, result } = await this.#context.keyringFile.update(change);
    this.#context.keyring = keyring;
    return result;
  }

  async #chain({ offline, ...options }: ReadOptions & ConnectOptions = {}): Promise<Chain> {
    await rereadKeyring(this.#context);
    const chain = offline ? Chain.offline(this.#context) : await Chain.connect(this.#context, options);
    if (!chain) throw notSynced();
    return chain;
  }

  #tellOfSetAside({ data }: Chain): void {
    if (!data.scan.setAside) return;
    this.#context.notify(
      `The wallet had no room for ${plural(data.scan.setAside.count, "private account")} that others sent it, and does not count them. They stay on the chain: \`account sync-private --follow ID\` takes up a program's or a token's, and \`config set notes_max\` makes room.`,
    );
  }

  #describe(keys: Keys): OwnAccount {
    const account = {
      id: keys.id,
      visibility: keys.visibility,
      label: labelOf(this.#context.keyring, idOfKeys(keys)),
    };
    if (keys.visibility === "public") return { ...account, isViewOnly: false };
    const address = { npk: keys.npk, vpk: keys.vpk, text: formatAddress(keys) };
    return { ...account, address, isViewOnly: keys.nsk === undefined };
  }
}
