// Genesis funds ids that have signed nothing, and what it gives to a miscopied one is lost.

import { toHex } from "../protocol/bytes.js";
import { completionsOf, mayBeCutOff } from "../protocol/id-slips.js";
import { type AccountId, distinctIds, formatId } from "../protocol/ids.js";
import { printable, someOf } from "../protocol/text.js";
import { fieldError, readTextFile } from "../system/editable.js";

/** Refuses an id that is another of the file's without its last character, and warns of any that could be one. */
export function checkCopiedIds(ids: readonly AccountId[], file: string): string[] {
  const short = distinctIds(ids).filter(mayBeCutOff);
  if (short.length === 0) return [];
  const listed = new Set(ids.map(toHex));
  for (const id of short) {
    const whole = completionsOf(id).find((completion) => listed.has(toHex(completion)));
    if (whole) throw fieldError(file, [], `${formatId(id)} is ${formatId(whole)} without its last character`);
  }
  // One in hex or with a checksum cannot have lost a character.
  const written = new Set(readTextFile(file).match(/\w{32,43}(?!\w)/g));
  const bare = short.map(formatId).filter((text) => written.has(text));
  if (bare.length === 0) return [];
  return [
    `${printable(file)} has ids that are shorter than nearly all, and may have lost their last character: ${someOf(bare)}. What a wrong id is given is lost. The form that starts with nssapub1 has a checksum.`,
  ];
}
