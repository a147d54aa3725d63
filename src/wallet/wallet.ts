import { Client, type Draft } from "../client/index.js";
import { formatAddress } from "../protocol/address.js";
import { NssaError } from "../protocol/errors.js";
import type { AccountId, Visibility } from "../protocol/ids.js";
import { viewingPublicKey } from "../protocol/output.js";
import type { PrivateAddress } from "../protocol/private-account.js";
import { noProgress, type Progress } from "../system/progress.js";
import { Chain, notSynced, type WalletContext } from "./chain-session.js";
import { findParty, notOurs, resolveParty } from "./input/party.js";
import { addKeys, idOfKeys, type Keyring, keysWithId, labelOf, putKeys, setLabel } from "./keys/keyring.js";
import type { Keys } from "./keys/types.js";
import { formatViewingKey, parseViewingKey } from "./keys/viewing.js";
import { GAP_DEFAULT, HISTORY_LIMIT_DEFAULT, WAIT_SECONDS_DEFAULT } from "./limits.js";
import { type AccountView, viewAccount } from "./reports/account-view.js";
import { type HistoryEntry, historyOf } from "./reports/history.js";
import type { Lookup } from "./reports/lookups.js";
import { type FeeOptions, Planner } from "./spending/draft-planner.js";
import type { Operation } from "./spending/operation.js";
import { type Receipt, Submission, type SubmitOptions } from "./spending/submit.js";
import { readConfig } from "./storage/config.js";
import { KeyringFile, type PasswordSource } from "./storage/keyring-file.js";

const DEFAULT_URL = "http://127.0.0.1:26657";

export interface WalletOptions {
  /** A node's URL, or a client for one. By default the wallet's `url` setting. */
  readonly node?: string | Client | undefined;
  /** Opens an encrypted wallet. Given as text, it also encrypts a new one. */
  readonly password?: PasswordSource;
  /** How long to wait for a block. By default the wallet's `wait_seconds` setting. */
  readonly waitSeconds?: number | undefined;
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

  /** Creates the wallet if it is missing. It reaches no node yet, and has nothing to close. */
  static async open(home: string, options: WalletOptions = {}): Promise<Wallet> {
    const { password, progress = noProgress, notify = (): void => {} } = options;
    const config = readConfig(home);
    const node = options.node ?? config.url ?? DEFAULT_URL;
    const client = typeof node === "string" ? new Client(node) : node;
    const keyringFile = new KeyringFile(home, password);
    if (await keyringFile.create(typeof password === "string" ? password : undefined))
      notify(`Created a wallet in ${home}.`);
    const waitMs = 1000 * (options.waitSeconds ?? config.wait_seconds ?? WAIT_SECONDS_DEFAULT);
    return new Wallet({
      home,
      client,
      keyringFile,
      keyring: await keyringFile.read(),
      waitMs,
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

  async account(name: string, options: ReadOptions = {}): Promise<AccountView> {
    const chain = await this.#chain(options);
    return viewAccount(chain, await resolveParty(chain, name), true);
  }

  /** Of every account of the wallet's own. Offline, that is only the private ones. */
  async balances(options: ReadOptions = {}): Promise<AccountView[]> {
    const chain = await this.#chain(options);
    const views: AccountView[] = [];
    // Public accounts first, since reading them finds the names of their tokens.
    for (const visibility of options.offline ? ["private"] : ["public", "private"]) {
      for (const keys of chain.keyring.keys.filter((keys) => keys.visibility === visibility)) {
        views.push(await viewAccount(chain, findParty(chain.keyring, idOfKeys(keys)), false));
      }
    }
    return views;
  }

  /** Every command that needs private accounts syncs by itself. `afresh` reads every output again. */
  async sync({ afresh = false } = {}): Promise<{ height: bigint; outputs: number; accounts: number }> {
    const chain = await this.#chain({ afresh });
    const notes = await chain.notes();
    const { height = 0n, tree } = chain.data.scan;
    return { height, outputs: Number(tree.size) - 1, accounts: notes.length };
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
  async draft(operation: Operation, options: FeeOptions = {}): Promise<Draft> {
    return new Submission(await this.#chain(), operation, options).draft();
  }

  /**
   * Syncs, drafts, proves, sends and waits. It throws if the operation was not sent; otherwise look at the
   * outcome. After a crash or a `pending` outcome, submitting the same again follows up the first attempt.
   */
  async submit(operation: Operation, options: SubmitOptions = {}): Promise<Receipt> {
    return new Submission(await this.#chain(), operation, options).send();
  }

  /** Runs one of `lookups`. */
  async lookUp<T>(read: Lookup<T>): Promise<T> {
    return read(
      new Planner(await this.#chain(), {}, () => Promise.reject(new Error("A read sends nothing."))),
    );
  }

  /** Takes a recovery phrase, and finds the accounts that it has used on the node's chain. */
  async restore(phrase: string, { gap }: { readonly gap?: number | undefined } = {}): Promise<OwnAccount[]> {
    const { restoreKeys } = await import("./sync/restore.js");
    return (await restoreKeys(this.#context, phrase, gap ?? GAP_DEFAULT)).map((keys) => this.#describe(keys));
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
      const known = keysWithId(keyring, keys.id);
      if (known && (known.visibility === "public" || known.npk !== keys.npk)) {
        throw new NssaError(
          "bad-viewing-key",
          `That viewing key claims the id of ${idOfKeys(known)}, which has other keys.`,
          { hint: "Ask its holder to export it again." },
        );
      }
      putKeys(keyring, keys);
      keyring.scanEpoch++;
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

  async #chain({ offline, afresh }: ReadOptions & { afresh?: boolean } = {}): Promise<Chain> {
    this.#context.keyring = await this.#context.keyringFile.read();
    const chain = offline ? Chain.offline(this.#context) : await Chain.connect(this.#context, afresh);
    if (!chain) throw notSynced();
    return chain;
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
