// A secret reads the same however it was saved or handed over. No error here quotes one.

/** Byte-order marks, zero-width spaces and joiners, soft hyphens and marks of direction. */
const INVISIBLE = /\p{Cf}/gu;
const HEADING = /^[\p{L} _-]*(?:mnemonic|phrase|seed|words|key)(?: *\([^)\n]{0,20}\))? *[:=]/iu;

/** Without what was around it: the JSON of an export, in which it is `field`, comments, a heading or quotes. */
export function unwrapSecret(text: string, field: "mnemonic" | "viewing_key"): string {
  const visible = text.normalize("NFKC").replace(INVISIBLE, "");
  const inJson = new RegExp(`"${field}"\\s*:\\s*"([^"]*)"`).exec(visible)?.[1];
  if (inJson !== undefined) return inJson;
  const lines = visible.split(/[\r\n]+/).filter((line) => !/^\s*(#(?!\d)|\/\/|```)/.test(line));
  return lines
    .join("\n")
    .trim()
    .replace(HEADING, "")
    .replace(/["'`“”‘’]/g, " ")
    .trim();
}

/** In the order of their numbers if each has one, as when they stand in columns. Otherwise as they are written. */
export function wordsOfPhrase(text: string): string[] {
  const phrase = unwrapSecret(text, "mnemonic").toLowerCase();
  const written = [...phrase.matchAll(/(?:(\d+)[^\p{L}\d]{0,40})?(\p{L}+)/gu)];
  // What stands before word 1 is a title, unless it is word 1 itself with its number after it.
  const first = written.findIndex(([, number]) => Number(number) === 1);
  const isTitled = first > 0 && !/\d\P{L}*$/u.test(phrase);
  const found = isTitled ? written.slice(first) : written;
  const byNumber = found.toSorted((a, b) => Number(a[1]) - Number(b[1]));
  const isNumbered = byNumber.every(
    ([, number], index) => Number(number) === Number(byNumber[0]?.[1]) + index,
  );
  return (isNumbered ? byNumber : found).map(([, , word = ""]) => word);
}

/** A shell keeps the line ending or the byte-order mark of a file that it reads into a variable. */
export function cleanPassword(password: string): string {
  return password.replace(/^\ufeff/, "").replace(/[\r\n]+$/, "");
}
