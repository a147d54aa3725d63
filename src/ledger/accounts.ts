// Public accounts, held decoded between a block's transactions and written once at its end.
import { type Account, accountCodec, isBlank } from "../protocol/account.js";
import { equalBytes } from "../protocol/bytes.js";
import type { AccountId } from "../protocol/ids.js";
import { accountFromStore, accountKey } from "../protocol/state-keys.js";
import { type Binary, toBinary } from "../store/binary.js";
import type { StateReader, StateView } from "../store/view.js";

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

export class Accounts {
  readonly #state: StateView;
  readonly #unwritten = new Map<Binary, OpenAccount>();

  constructor(state: StateView) {
    this.#state = state;
  }

  get(id: AccountId, name: Binary = toBinary(id)): Account {
    return this.#unwritten.get(name)?.after ?? readAccount(this.#state, id);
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
