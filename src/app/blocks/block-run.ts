// One block, from its first event to its app hash. It trusts no earlier check: replay skips them all.

import { type Enactment, enact } from "../../governance/enact.js";
import type { Ledger } from "../../ledger/ledger.js";
import { sha256Binary } from "../../platform/hashes.js";
import { Refusal } from "../../protocol/refusal.js";
import { assertSupply, beginStakingBlock, endStakingBlock } from "../../staking/index.js";
import type { Binary } from "../../state/binary.js";
import type { SearchedTransaction } from "../../store/search/batch.js";
import type { PendingBlock } from "../../store/types.js";
import type { Candidate, Candidates, Verdict } from "../candidates.js";
import type { AppEvent, Awaitable, BlockInfo, BlockResult, TxResult } from "../consensus-interface.js";
import { consensusChanges } from "./governance.js";
import { BlockResults } from "./results.js";
import { recordMilestone } from "./retention.js";
import { blockStakingContext } from "./staking.js";

export class BlockRun {
  readonly info: BlockInfo;
  readonly included = new Map<Binary, Candidate>();
  /** Every transaction so far, for the search index. */
  readonly delivered: SearchedTransaction[] = [];
  readonly #pending: PendingBlock;
  readonly #candidates: Candidates;
  readonly #ledger: Ledger;
  readonly #results = new BlockResults();
  readonly #enactment: Enactment | undefined;
  #gasLeft: bigint;
  #usedGas = 0n;

  /** `ledger` writes to `pending`, under the rules that any `enactment` brings. */
  constructor(
    ledger: Ledger,
    candidates: Candidates,
    pending: PendingBlock,
    info: BlockInfo,
    enactment?: Enactment,
  ) {
    this.#enactment = enactment;
    this.info = info;
    this.#pending = pending;
    this.#candidates = candidates;
    this.#ledger = ledger;
    this.#gasLeft = ledger.chain.parameters.fees.blockGasMax;
  }

  get usedGas(): bigint {
    return this.#usedGas;
  }

  get declaredGas(): bigint {
    return this.#ledger.chain.parameters.fees.blockGasMax - this.#gasLeft;
  }

  begin(): readonly AppEvent[] {
    const context = blockStakingContext(this.#ledger);
    const enacted = this.#enactment ? [enact(this.#ledger, context, this.#enactment)] : [];
    return [...enacted, ...beginStakingBlock(context, this.info)];
  }

  deliver(bytes: Uint8Array): Awaitable<TxResult> {
    const candidate = this.#candidates.open(bytes);
    if (candidate instanceof Refusal)
      return this.#record(sha256Binary(bytes), this.#results.refused(candidate));
    const result = this.#deliver(candidate);
    return result instanceof Promise
      ? result.then((known) => this.#record(candidate.hash, known))
      : this.#record(candidate.hash, result);
  }

  end(): BlockResult {
    const ledger = this.#ledger;
    const { proposer, votes } = this.info;
    const { events, validatorUpdates } = endStakingBlock(blockStakingContext(ledger), {
      proposer,
      votes,
      fees: ledger.fees,
    });
    ledger.tickClock();
    recordMilestone(this.#pending, ledger.chain.parameters, this.info);
    assertSupply(this.#pending, ledger.finish());
    return {
      appHash: this.#pending.root(),
      events,
      validatorUpdates,
      ...(this.#enactment && { consensusParams: consensusChanges(this.#enactment) }),
    };
  }

  commit(): void {
    this.#pending.commit(this.info.height);
    for (const candidate of this.included.values()) this.#candidates.forget(candidate);
  }

  #deliver(candidate: Candidate): Awaitable<TxResult> {
    this.included.set(candidate.hash, candidate);
    const { gas } = candidate.tx.message;
    if (gas > this.#gasLeft) {
      const problem = `The transaction declares ${gas} gas, and the block has ${this.#gasLeft} left.`;
      return this.#results.refused(new Refusal("limit-exceeded", problem));
    }
    this.#gasLeft -= gas;
    const verdict = this.#candidates.verify(candidate);
    return verdict instanceof Promise
      ? verdict.then((known) => this.#run(known, gas))
      : this.#run(verdict, gas);
  }

  #record(hash: Binary, result: TxResult): TxResult {
    this.delivered.push({ index: this.delivered.length, hash, events: result.events ?? [] });
    return result;
  }

  #run(verdict: Verdict, gas: bigint): TxResult {
    if (verdict instanceof Refusal) return this.#results.refused(verdict, gas);
    const outcome = this.#ledger.run(verdict);
    this.#usedGas += outcome.gasUsed;
    if (outcome.status === "failed") this.#ledger.chargeFailure(verdict.tx);
    return this.#results.ran(verdict, outcome);
  }
}
