// The chain as a table of named amounts. It shares no code with the ledger, and says what should succeed.
import type { TxResult } from "../../src/app/index.js";

export const BLOCK_REWARD = 100n;
export const UNBONDING_BLOCKS = 3n;

class Failure extends Error {}

export function need(condition: boolean) {
  if (!condition) throw new Failure();
}

export class Books {
  constructor(readonly amounts = new Map<string, bigint>()) {}

  get = (name: string) => this.amounts.get(name) ?? 0n;
  copy = () => new Books(new Map(this.amounts));
  under = (prefix: string) => [...this.amounts].filter(([name]) => name.startsWith(prefix));
  total = (prefix: string) => this.under(prefix).reduce((sum, [, amount]) => sum + amount, 0n);

  add(name: string, amount: bigint) {
    need(this.get(name) + amount >= 0n);
    this.amounts.set(name, this.get(name) + amount);
  }

  move(from: string, to: string, amount: bigint) {
    this.add(from, -amount);
    this.add(to, amount);
  }

  /** For what can happen just once. */
  once(name: string) {
    need(this.get(name) === 0n);
    this.add(name, 1n);
  }
}

export interface Moment {
  readonly height: bigint;
  readonly timeMs: bigint;
  /** For the two things that the model leaves to the chain: the size of a reward, and who is in jail. */
  readonly result?: TxResult;
}

export type Effect = (books: Books, moment: Moment) => void;

export interface Intent {
  readonly kind: string;
  readonly bytes: Uint8Array;
  readonly signers: readonly string[];
  readonly nonces: readonly bigint[];
  /** What its first signer pays. */
  readonly fee: bigint;
  /** Absent if the bytes are bad whatever the state. */
  readonly effect?: Effect | undefined;
}

function attempt(books: Books, change: (draft: Books) => void) {
  const draft = books.copy();
  try {
    change(draft);
  } catch (error) {
    if (error instanceof Failure) return false;
    throw error;
  }
  for (const [name, amount] of draft.amounts) books.amounts.set(name, amount);
  return true;
}

/** Whether the transaction succeeds. */
export function runIntent(books: Books, { kind, signers, nonces, fee, effect }: Intent, moment: Moment) {
  if (!effect || signers.some((name, index) => books.get(`nonce/${name}`) !== nonces[index])) return false;
  const pay = (draft: Books, advancing: readonly string[]) => {
    if (fee > 0n) draft.move(`native/${signers[0]}`, "rewards", fee);
    for (const name of advancing) draft.add(`nonce/${name}`, 1n);
  };
  const succeeds = attempt(books, (draft) => {
    pay(draft, signers);
    effect(draft, moment);
  });
  if (!succeeds && fee > 0n && !kind.startsWith("private"))
    attempt(books, (draft) => pay(draft, signers.slice(0, 1)));
  return succeeds;
}

export function endBlock(books: Books, height: bigint) {
  books.add("rewards", books.get("block reward"));
  for (const [name, amount] of books.under(`unbonding/${height - UNBONDING_BLOCKS}/`))
    books.move(name, `native/${name.split("/")[2]}`, amount);
}
