// Anyone who knows an address can send it notes without end. A wallet keeps a limited number of each kind, so that a
// flood of one kind pushes out no other. What it sets aside stays on the chain, and a later sync can take it up.

import { toHex } from "../../protocol/bytes.js";
import { holdingIn } from "../assets.js";
import { NOTES_MAX_DEFAULT } from "../limits.js";
import type { HeldNote } from "../storage/chain-data.js";

/** For each note that a kind may have: 4 MiB for the default number. Holdings have no blob. */
export const BLOB_BYTES_PER_NOTE = (4 * 1024 * 1024) / NOTES_MAX_DEFAULT;

export interface Keeping {
  /** Programs and tokens, each of which is a kind of its own. */
  readonly followed: readonly { readonly id: Uint8Array }[];
  readonly notesMax: number;
}

interface Ranked {
  readonly note: HeldNote;
  readonly bytes: number;
  /** Zero where amounts are of different things. */
  readonly amount: bigint;
}

/** Of each kind it keeps the shortest, then those that hold the most, then the oldest. */
export function notesToSetAside(notes: readonly HeldNote[], { followed, notesMax }: Keeping): HeldNote[] {
  const bytesMax = notesMax * BLOB_BYTES_PER_NOTE;
  const bytesOf = ({ account }: HeldNote): number => account.data.blob.length;
  if (notes.length <= notesMax && notes.reduce((sum, note) => sum + bytesOf(note), 0) <= bytesMax) return [];

  const named = new Set(followed.map(({ id }) => toHex(id)));
  const kinds = new Map<string, Ranked[]>();
  for (const note of notes) {
    const { kind, amount } = classify(note, named);
    if (!kinds.has(kind)) kinds.set(kind, []);
    kinds.get(kind)?.push({ note, amount, bytes: bytesOf(note) });
  }
  return [...kinds.values()].flatMap((ranked) => {
    ranked.sort((a, b) => a.bytes - b.bytes || Number(b.amount - a.amount) || a.note.leaf - b.note.leaf);
    let bytes = 0;
    return ranked.flatMap((entry, index) => {
      bytes += entry.bytes;
      return index < notesMax && bytes <= bytesMax ? [] : entry.note;
    });
  });
}

function classify(
  { kind, account }: HeldNote,
  followed: ReadonlySet<string>,
): { kind: string; amount: bigint } {
  const holding = kind.pda ? undefined : holdingIn(account);
  if (!holding) {
    const program = toHex(kind.pda?.program ?? account.owner);
    return { kind: followed.has(program) ? program : "other programs", amount: 0n };
  }
  const { asset, amount } = holding;
  if (!asset.token) return { kind: "native", amount };
  const token = toHex(asset.token);
  return followed.has(token) ? { kind: token, amount } : { kind: "other tokens", amount: 0n };
}
