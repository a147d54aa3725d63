// What each call proof hands to the next. circuits/call/stack.circom and handover.circom have the twins.
import { NO_BYTES, wordPair } from "../../protocol/bytes.js";
import {
  accountDigest,
  blobDigest,
  DOMAIN,
  disclosureDigest,
  type LinkOpening,
  padWithZeros,
  wordsDigest,
} from "../../protocol/digests.js";
import { at } from "../../protocol/errors.js";
import type { Field } from "../../protocol/field.js";
import { ACCOUNTS_MAX, ARGUMENT_BLOBS_MAX } from "../../protocol/limits.js";
import { poseidon } from "../../protocol/poseidon.js";
import { randomField } from "../../secrets/random.js";
import type { CallRecord, Frame, Slot } from "../../vm/execution.js";

/** The working state between two calls. */
export interface Handover {
  readonly table: readonly Field[];
  /** The digest of the stack at each depth, from the empty stack up. */
  readonly stacks: readonly Field[];
  readonly disclosed: Field;
  readonly blind: Field;
  /** Zero before the first call and after the last. */
  readonly digest: Field;
}

/** One more than there are calls: call `i` takes handover `i` to handover `i + 1`. */
export function handoversOf(
  calls: readonly CallRecord[],
  slots: readonly Slot[],
  links: readonly LinkOpening[],
): Handover[] {
  let handover: Handover = {
    table: padWithZeros(
      links.map((link) => link.before),
      ACCOUNTS_MAX,
    ),
    stacks: push([0n], [at(calls, 0).frame]),
    disclosed: 0n,
    blind: 0n,
    digest: 0n,
  };
  const handovers = [handover];
  for (const call of calls) {
    const table = [...handover.table];
    for (const [index, { slot }] of call.frame.accounts.entries()) {
      table[slot] = accountDigest(at(slots, slot).id, at(call.after, index));
    }
    const stacks = push(handover.stacks.slice(0, -1), call.emitted.toReversed());
    const disclosed = disclosureDigest(call.hashes, handover.disclosed);
    const blind = randomField();
    const digest =
      call === calls.at(-1) ? 0n : poseidon([DOMAIN.workingState, blind, top(stacks), disclosed, ...table]);
    handover = { table, stacks, disclosed, blind, digest };
    handovers.push(handover);
  }
  return handovers;
}

const top = (stacks: readonly Field[]): Field => at(stacks, stacks.length - 1);

function push(stacks: readonly Field[], frames: readonly Frame[]): Field[] {
  const pushed = [...stacks];
  for (const frame of frames) pushed.push(frameDigest(top(pushed), frame));
  return pushed;
}

function frameDigest(rest: Field, { programId, callerId, data, accounts }: Frame): Field {
  const counts = BigInt(data.selector + 2 ** 10 * accounts.length + 2 ** 20 * data.words.length);
  const shape = accounts.reduce(
    (packed, { slot, isAuthorized }, place) =>
      packed + (BigInt(slot + ACCOUNTS_MAX * Number(isAuthorized)) << BigInt(30 + 4 * place)),
    counts,
  );
  const ids = [...wordPair(programId), ...wordPair(callerId)];
  return poseidon([
    DOMAIN.frame,
    rest,
    ...ids,
    shape,
    wordsDigest(data.words),
    ...argumentBlobDigests(data.blobs),
  ]);
}

export function argumentBlobDigests(blobs: readonly Uint8Array[]): Field[] {
  return Array.from({ length: ARGUMENT_BLOBS_MAX }, (_, index) => blobDigest(blobs[index] ?? NO_BYTES));
}
