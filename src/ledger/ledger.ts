// The state transition: one block's transactions, run in order over a view of the state.
import { equalState } from "../protocol/account.js";
import { equalBytes } from "../protocol/bytes.js";
import { invariant, messageOf } from "../protocol/errors.js";
import type { ChainEvent } from "../protocol/events.js";
import { type AccountId, formatAccountId, formatId, type ProgramId } from "../protocol/ids.js";
import { Refusal } from "../protocol/refusal.js";
import { programKey } from "../protocol/state-keys.js";
import type { PrivateMessage, StakingMessage, Transaction } from "../protocol/transaction.js";
import { transactionHash } from "../protocol/transaction-codec.js";
import type { StateView } from "../state/view.js";
import { encodeInstruction, type InputValues } from "../vm/values.js";
import { type AccountChange, type AccountDraft, Accounts, DecodedAccounts } from "./accounts.js";
import {
  type CallResults,
  chargeUnlistedSigners,
  GasMeter,
  type RerunSlot,
  runCalls,
  runPublic,
} from "./calls.js";
import { type BlockTime, type Chain, writeLastBlock } from "./chain.js";
import { advanceNonces, checkNonces, payerOf, takeFee } from "./envelope.js";
import { applyPublicSide, checkWindows } from "./private.js";
import { PrivatePool } from "./private-pool.js";
import type { FindProgram, ProgramCache } from "./programs.js";
import { readSupply, type Supply, writeSupply } from "./supply.js";

/** What every ledger of one chain shares. */
export interface Rules {
  readonly chain: Chain;
  readonly programs: ProgramCache;
  /** Throws a `Refusal`, in which case its writes are dropped. */
  readonly runStaking: (
    state: StateView,
    accounts: AccountDraft,
    block: BlockTime,
    message: StakingMessage,
  ) => readonly ChainEvent[];
}

/** A transaction whose witnesses, proofs and stateless rules have all passed. */
export interface VerifiedTransaction extends RerunSlot {
  readonly tx: Transaction;
  readonly bytes: Uint8Array;
  readonly intrinsicGas: bigint;
  /** Of a deployment: its program's id, or what is wrong with the bytecode. */
  readonly deployed?: ProgramId | Refusal | undefined;
}

interface Effects {
  readonly called?: CallResults;
  readonly events?: readonly ChainEvent[];
  /** Makes the writes outside the accounts, once nothing can fail. */
  readonly write?: () => void;
}

export type Outcome =
  | {
      readonly status: "ok";
      readonly gasUsed: bigint;
      readonly called: CallResults;
      readonly events: readonly ChainEvent[];
      readonly changes: readonly AccountChange[];
    }
  /** `refused`: its nonces or its payer were wrong. `failed`: it ran, and owes its fee. Neither changed anything. */
  | { readonly status: "refused" | "failed"; readonly gasUsed: bigint; readonly refusal: Refusal };

const NO_CALLS: CallResults = { programs: [], calls: [] };
const NO_EVENTS: readonly ChainEvent[] = [];

export function asRefusal(error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  throw error;
}

export class Ledger {
  readonly state: StateView;
  readonly chain: Chain;
  readonly block: BlockTime;
  readonly accounts: Accounts;
  readonly pool: PrivatePool;
  readonly findProgram: FindProgram;
  readonly #runStaking: Rules["runStaking"];
  #fees = 0n;

  /** Only ledgers that start from one and the same state may share `decoded`. */
  constructor(rules: Rules, state: StateView, block: BlockTime, decoded = new DecodedAccounts()) {
    this.state = state;
    this.chain = rules.chain;
    this.block = block;
    this.accounts = new Accounts(state, decoded);
    this.pool = new PrivatePool(state, readSupply(state).privateTotal);
    this.findProgram = rules.programs.finderFor(state);
    this.#runStaking = rules.runStaking;
  }

  /** Public and private, taken so far. */
  get fees(): bigint {
    return this.#fees;
  }

  /** The cheap comparisons with state, but for nonces, for use before verifying. `run` makes them all again. */
  screen(tx: Transaction): Refusal | undefined {
    try {
      this.#takeFee(this.accounts.draft(), tx);
      if (tx.kind === "private") this.#checkPrivate(tx.message);
      return undefined;
    } catch (error) {
      return asRefusal(error);
    }
  }

  run(verified: VerifiedTransaction): Outcome {
    const { message } = verified.tx;
    const accounts = this.accounts.draft();
    try {
      checkNonces(message, (signer) => accounts.get(signer).nonce);
      this.#takeFee(accounts, verified.tx);
    } catch (error) {
      return { status: "refused", gasUsed: 0n, refusal: asRefusal(error) };
    }
    const meter = new GasMeter(message.gas, verified.intrinsicGas);
    try {
      chargeUnlistedSigners(this.chain, accounts, verified.tx, meter);
      const { called = NO_CALLS, events = NO_EVENTS, write } = this.#execute(accounts, verified, meter);
      advanceNonces(accounts, message.signers);
      const changes = accounts.changes();
      this.#checkProtected(changes);
      write?.();
      accounts.apply();
      this.#fees += message.fee;
      return { status: "ok", gasUsed: meter.used, called, events, changes };
    } catch (error) {
      return { status: "failed", gasUsed: meter.used, refusal: asRefusal(error) };
    }
  }

  /** For a transaction that has just `failed` in a block. Anyone can spoil a private one, so those never pay. */
  chargeFailure(tx: Transaction): void {
    const payer = tx.kind === "private" ? undefined : payerOf(tx);
    if (!payer) return;
    const accounts = this.accounts.draft();
    takeFee(this.chain, accounts, payer, tx.message.fee);
    advanceNonces(accounts, [payer]);
    accounts.apply();
    this.#fees += tx.message.fee;
  }

  /** A call by the chain itself: it has no signer and no gas, and if it fails the node stops. */
  runSystemCall(
    programId: ProgramId,
    accountIds: readonly AccountId[],
    name: string,
    args: InputValues,
  ): void {
    const program = this.findProgram(programId);
    invariant(program, `the state holds the built-in program ${formatId(programId)}`);
    const accounts = this.accounts.draft();
    try {
      const instruction = encodeInstruction(program, name, args);
      runCalls(this, accounts, { programId, accountIds, instruction, signers: [] });
    } catch (cause) {
      throw new Error(`The chain's own call of ${program.name} failed: ${messageOf(cause)}`, { cause });
    }
    accounts.apply();
  }

  tickClock(): void {
    const { clockProgram, clockAccounts } = this.chain;
    this.runSystemCall(clockProgram, clockAccounts, "Tick", { timestamp: this.block.timeMs });
  }

  /** Writes all that is held in memory to the state, and gives the totals for the supply check. */
  finish(): Supply {
    this.pool.seal();
    const { genesis, publicTotal } = readSupply(this.state);
    const supply = {
      genesis,
      publicTotal: publicTotal + this.accounts.flush(),
      privateTotal: this.pool.total,
    };
    writeSupply(this.state, supply);
    writeLastBlock(this.state, this.block);
    return supply;
  }

  #takeFee(accounts: AccountDraft, tx: Transaction): void {
    const payer = payerOf(tx);
    if (payer) takeFee(this.chain, accounts, payer, tx.message.fee);
  }

  #execute(accounts: AccountDraft, verified: VerifiedTransaction, meter: GasMeter): Effects {
    const { tx, bytes, deployed } = verified;
    switch (tx.kind) {
      case "public":
        return { called: runPublic(this, accounts, tx.message, meter, verified) };
      case "private": {
        this.#checkPrivate(tx.message);
        const inflow = applyPublicSide(this.chain, accounts, tx.message);
        this.pool.checkInflow(inflow);
        const write = (): void =>
          this.pool.add(tx.message.privateAccounts, inflow, this.block.height, transactionHash(bytes));
        return { write };
      }
      case "deployment": {
        invariant(deployed, "a deployment's bytecode has been checked");
        if (deployed instanceof Refusal) throw deployed;
        const key = programKey(deployed);
        if (this.state.get(key))
          throw new Refusal("program-exists", `The program ${formatId(deployed)} already exists.`);
        return { write: () => this.state.set(key, tx.message.bytecode) };
      }
      case "staking": {
        const delta = this.state.fork();
        const events = this.#runStaking(delta, accounts, this.block, tx.message);
        return { events, write: () => delta.apply() };
      }
    }
  }

  #checkPrivate(message: PrivateMessage): void {
    this.pool.check(message);
    checkWindows(message, this.block);
  }

  #checkProtected(changes: readonly AccountChange[]): void {
    for (const { id, before, after } of changes) {
      if (!this.chain.protectedAccounts.some((other) => equalBytes(other, id)) || equalState(before, after))
        continue;
      throw new Refusal(
        "protected-account",
        `${formatAccountId(id)} is a clock account or the faucet, which no transaction may change.`,
      );
    }
  }
}
