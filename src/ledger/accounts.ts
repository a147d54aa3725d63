// Public accounts, held decoded between a block's transactions and written once at its end.
import { type Account, accountCodec, isBlank } from "../protocol/account.js";
import { equalBytes } from "../protocol/bytes.js";
import type { AccountId } from "../protocol/ids.js";
import { accountFromStore, accountKey } from "../protocol/state-keys.js";
import { type Binary, toBinary } from "../state/binary.js";
import type { StateReader, StateView } from "../state/view.js";

export interface AccountChange {
  readonly id: AccountId;
  readonly before: Account;
  readonly after: Account;
}

interface OpenAccount extends AccountChange {
  readonly name: Binary;
  after: Account;
}

export function readAccount(state: StateReader, id: AccountId): Account {
  return accountFromStore(state.get(accountKey(id)));
}

const DECODED_ACCOUNTS_MAX = 50_000;
const DECODED_BLOB_BYTES_MAX = 256;

/** Accounts as one committed state has them, decoded once for all the ledgers that are built on it. */
export class DecodedAccounts {
  readonly #accounts = new Map<Binary, Account>();

  read(state: StateReader, id: AccountId, name: Binary): Account {
    const known = this.#accounts.get(name);
    if (known) return known;
    const account = readAccount(state, id);
    if (this.#accounts.size >= DECODED_ACCOUNTS_MAX) this.#accounts.clear();
    if (account.data.blob.length <= DECODED_BLOB_BYTES_MAX) this.#accounts.set(name, account);
    return account;
  }
}

export class Accounts {
  readonly #state: StateView;
  #decoded: DecodedAccounts;
  readonly #unwritten = new Map<Binary, OpenAccount>();

  constructor(state: StateView, decoded: DecodedAccounts) {
    this.#state = state;
    this.#decoded = decoded;
  }

  get(id: AccountId, name: Binary = toBinary(id)): Account {
    return this.#unwritten.get(name)?.after ?? this.#decoded.read(this.#state, id, name);
  }

  set(id: AccountId, account: Account): void {
    const draft = this.draft();
    draft.set(id, account);
    draft.apply();
  }

  draft(): AccountDraft {
    return new AccountDraft(this, this.#unwritten);
  }

  /** Writes every change to the state, and says by how much that moves the sum of all balances. */
  flush(): bigint {
    let gained = 0n;
    for (const { id, before, after } of this.#unwritten.values()) {
      if (isBlank(after)) this.#state.delete(accountKey(id));
      else this.#state.set(accountKey(id), accountCodec.encode(after));
      gained += after.balance - before.balance;
    }
    this.#unwritten.clear();
    this.#decoded = new DecodedAccounts();
    return gained;
  }
}

/** One transaction's changes, which count only on `apply()`. It is searched in order, so keep it short. */
export class AccountDraft {
  readonly #base: Accounts;
  readonly #target: Map<Binary, OpenAccount>;
  readonly #open: OpenAccount[] = [];

  constructor(base: Accounts, target: Map<Binary, OpenAccount>) {
    this.#base = base;
    this.#target = target;
  }

  get(id: AccountId): Account {
    return this.#entry(id).after;
  }

  set(id: AccountId, account: Account): void {
    this.#entry(id).after = account;
  }

  changes(): AccountChange[] {
    return this.#open.filter(({ before, after }) => after !== before);
  }

  apply(): void {
    for (const { id, name, before, after } of this.#open) {
      if (after === before) continue;
      const earlier = this.#target.get(name);
      if (earlier) earlier.after = after;
      else this.#target.set(name, { id, name, before, after });
    }
  }

  #entry(id: AccountId): OpenAccount {
    for (const entry of this.#open) if (equalBytes(entry.id, id)) return entry;
    const name = toBinary(id);
    const account = this.#base.get(id, name);
    const entry = { id, name, before: account, after: account };
    this.#open.push(entry);
    return entry;
  }
}
