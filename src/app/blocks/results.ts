// What CometBFT is told about a transaction.

import type { Outcome, VerifiedTransaction } from "../../ledger/ledger.js";
import { equalBytes } from "../../protocol/bytes.js";
import { type ChainEvent, type EventAttribute, TX_EVENT, type TxEventKey } from "../../protocol/events.js";
import { formatId } from "../../protocol/ids.js";
import { fieldToJson } from "../../protocol/queries.js";
import { REFUSAL_CODES, Refusal } from "../../protocol/refusal.js";
import { publicIdsOf } from "../../protocol/transaction.js";
import type { CheckResult, TxResult } from "../consensus-interface.js";

export const CODESPACE = "nssa";

/** A block's results must fit gRPC's 4 MiB. Past these, logs or events are left out; consensus hashes neither. */
export const BLOCK_LOG_BYTES_MAX = 512 * 1024;
export const BLOCK_EVENT_BYTES_MAX = 3 * 1024 * 1024;
const FRAMING_BYTES = 10;

export function refusalResult({ code, message }: Refusal): CheckResult {
  return { code: REFUSAL_CODES[code], codespace: CODESPACE, log: message };
}

/** Builds the results of one block. */
export class BlockResults {
  #logBytes = 0;
  #eventBytes = 0;

  /** Of a transaction that did not run. It has no events, since its signers may be forged. */
  refused(refusal: Refusal, gasWanted = 0n): TxResult {
    this.#logBytes += Buffer.byteLength(refusal.message) + FRAMING_BYTES;
    if (this.#logBytes > BLOCK_LOG_BYTES_MAX)
      return { code: REFUSAL_CODES[refusal.code], gasWanted, gasUsed: 0n };
    return { ...refusalResult(refusal), gasWanted, gasUsed: 0n };
  }

  ran(verified: VerifiedTransaction, outcome: Outcome): TxResult {
    const gasWanted = verified.tx.message.gas;
    const { gasUsed } = outcome;
    if (outcome.status === "ok") {
      const events = this.#within([txEvent(verified, outcome), ...outcome.events]);
      return { code: 0, gasWanted, gasUsed, events };
    }
    const result = this.refused(outcome.refusal, gasWanted);
    if (outcome.status === "refused") return result;
    return { ...result, gasUsed, events: this.#within([txEvent(verified, outcome)]) };
  }

  #within(events: ChainEvent[]): ChainEvent[] {
    for (const { type, attributes } of events) {
      this.#eventBytes += type.length + FRAMING_BYTES;
      for (const { key, value } of attributes) this.#eventBytes += key.length + value.length + FRAMING_BYTES;
    }
    return this.#eventBytes > BLOCK_EVENT_BYTES_MAX ? [] : events;
  }
}

/** One event, because `tx_search` matches the conditions of an AND within one. */
function txEvent({ tx, deployed }: VerifiedTransaction, outcome: Outcome): ChainEvent {
  const attributes: EventAttribute[] = [];
  const add = (key: TxEventKey, ids: readonly Uint8Array[]): void => {
    ids.forEach((id, index) => {
      if (ids.findIndex((other) => equalBytes(other, id)) === index)
        attributes.push({ key, value: formatId(id), index: true });
    });
  };
  add("account", [...tx.message.signers, ...publicIdsOf(tx)]);
  if (tx.kind === "public") {
    add("program", outcome.status === "ok" ? outcome.called.programs : [tx.message.programId]);
  } else if (tx.kind === "private") {
    const [first] = tx.message.privateAccounts;
    if (first && outcome.status === "ok")
      attributes.push({ key: "nullifier", value: fieldToJson(first.nullifier), index: true });
  } else if (deployed && !(deployed instanceof Refusal) && outcome.status === "ok") {
    add("program", [deployed]);
  }
  return { type: TX_EVENT, attributes };
}
