// What this node proposes, and which proposals it votes for. Neither leaves a trace in the state.
import type { Ledger } from "../../ledger/ledger.js";
import { Refusal } from "../../protocol/refusal.js";
import { type Binary, toBinary } from "../../state/binary.js";
import type { Candidate, Candidates } from "../candidates.js";
import { proposalBytes } from "../consensus-interface.js";

export const BLOCK_TXS_MAX = 10_000;
/** A reply over gRPC must stay under 4 MiB. */
export const PROPOSAL_BYTES_MAX = 3.5 * 1024 * 1024;

/** What is left of a block. */
class Room {
  #gas: bigint;
  #bytes: number;
  #txs = BLOCK_TXS_MAX;

  constructor(gas: bigint, bytes: number) {
    this.#gas = gas;
    this.#bytes = Math.min(bytes, PROPOSAL_BYTES_MAX);
  }

  fits({ tx, bytes }: Candidate): boolean {
    return this.#txs > 0 && tx.message.gas <= this.#gas && proposalBytes(bytes) <= this.#bytes;
  }

  take({ tx, bytes }: Candidate): void {
    this.#txs--;
    this.#gas -= tx.message.gas;
    this.#bytes -= proposalBytes(bytes);
  }
}

/** Highest price first. None ranks above an earlier one that shares a signer, which keeps nonces in order. */
export function byPrice(candidates: readonly Candidate[]): readonly Candidate[] {
  if (candidates.every(({ tx }) => tx.message.fee === 0n)) return candidates;
  const lastRank = new Map<Binary, bigint>();
  const ranked = candidates.map((candidate) => {
    const { fee, gas, signers } = candidate.tx.message;
    const names = signers.map(toBinary);
    let rank = (fee << 64n) / (gas || 1n);
    for (const name of names) {
      const earlier = lastRank.get(name);
      if (earlier !== undefined && earlier < rank) rank = earlier;
    }
    for (const name of names) lastRank.set(name, rank);
    return { candidate, rank };
  });
  return ranked
    .sort((a, b) => (a.rank > b.rank ? -1 : a.rank < b.rank ? 1 : 0))
    .map(({ candidate }) => candidate);
}

export interface ProposalSources {
  readonly candidates: Candidates;
  /** Oldest first, and each signer's in the order of their nonces. */
  readonly waiting: readonly Candidate[];
  /** Those of them that succeed on the last block's state when run in this order. */
  readonly ran: readonly { readonly candidate: Candidate; readonly gasUsed: bigint }[];
  /** The block ends with the transaction that brings the gas used to this. */
  readonly pacedGas: bigint;
  /** A throwaway ledger for the block. */
  readonly ledger: Ledger;
}

export async function prepareProposal(sources: ProposalSources, maxBytes: number): Promise<Uint8Array[]> {
  const ordered = byPrice(sources.waiting);
  const newRoom = (): Room => new Room(sources.ledger.chain.parameters.fees.blockGasMax, maxBytes);
  const chosen = alreadyRun(ordered, sources, newRoom()) ?? (await rehearse(ordered, sources, newRoom()));
  return chosen.map(({ bytes }) => bytes);
}

/** The block, if CheckTx has run just these in just this order. A private one's window may have closed since. */
function alreadyRun(
  ordered: readonly Candidate[],
  { ran, pacedGas }: ProposalSources,
  room: Room,
): Candidate[] | undefined {
  const chosen: Candidate[] = [];
  let usedGas = 0n;
  for (const candidate of ordered) {
    if (usedGas >= pacedGas) break;
    if (!room.fits(candidate)) continue;
    const run = ran[chosen.length];
    if (candidate !== run?.candidate || candidate.tx.kind === "private") return undefined;
    room.take(candidate);
    usedGas += run.gasUsed;
    chosen.push(candidate);
  }
  return chosen;
}

/**
 * Leaves out whatever fails. Each failure gets one more try at the end, as a cheaper one may be what funds it.
 * Failures pay nothing, so once they have taken a block's time only what has just run in CheckTx is tried.
 */
async function rehearse(
  ordered: readonly Candidate[],
  { candidates, ran, pacedGas, ledger }: ProposalSources,
  room: Room,
): Promise<Candidate[]> {
  const proven = new Set(ran.map(({ candidate }) => candidate));
  const chosen: Candidate[] = [];
  let [waiting, usedGas, wastedGas] = [ordered, 0n, 0n];
  for (let pass = 0; pass < 2; pass++) {
    const failed: Candidate[] = [];
    for (const candidate of waiting) {
      if (usedGas >= pacedGas) return chosen;
      if (!room.fits(candidate) || (wastedGas >= pacedGas && !proven.has(candidate))) continue;
      const verdict = await candidates.verify(candidate);
      if (verdict instanceof Refusal) continue;
      const { status, gasUsed } = ledger.run(verdict);
      if (status !== "ok") {
        wastedGas += gasUsed;
        failed.push(candidate);
        continue;
      }
      room.take(candidate);
      usedGas += gasUsed;
      candidates.keep(candidate);
      chosen.push(candidate);
    }
    waiting = failed;
  }
  return chosen;
}

/**
 * Why a block is not acceptable, if it is not. This reads no state: a transaction that fails on the state
 * just gets a result. No honest proposer includes one that could fail nowhere but here.
 */
export async function proposalFault(
  candidates: Candidates,
  blockGasMax: bigint,
  txs: readonly Uint8Array[],
): Promise<Refusal | undefined> {
  const room = new Room(blockGasMax, PROPOSAL_BYTES_MAX);
  const opened: Candidate[] = [];
  for (const tx of txs) {
    const candidate = candidates.open(tx);
    if (candidate instanceof Refusal) return candidate;
    if (!room.fits(candidate))
      return new Refusal("limit-exceeded", "The block is over its limit of gas, bytes or transactions.");
    room.take(candidate);
    opened.push(candidate);
  }
  await verifyAll(candidates, opened);
  return opened.map(({ verdict }) => verdict).find((verdict) => verdict instanceof Refusal);
}

/** Side by side, keeping the verdicts for when the block is delivered. */
export async function verifyAll(candidates: Candidates, block: readonly Candidate[]): Promise<void> {
  const pending: Promise<unknown>[] = [];
  for (const candidate of block) {
    const verdict = candidates.verify(candidate);
    if (verdict instanceof Promise) pending.push(verdict);
    candidates.keep(candidate);
  }
  await Promise.all(pending);
}
