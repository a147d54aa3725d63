const UNPRINTABLE = /[\p{Cc}\p{Cs}\u061c\u200b\u200e\u200f\u2028-\u202e\u2066-\u2069\ufeff]/gu;

/** Escapes what could move a terminal's cursor or reorder a line, so that users' text stays text. */
export function printable(text: string): string {
  return text.replace(
    UNPRINTABLE,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** Blocks depend on this set, through bytecode and validators' names. `printable` may grow; this may not. */
const BARRED_ON_CHAIN = /[\p{Cc}\p{Cs}\u061c\u200b\u200e\u200f\u2028-\u202e\u2066-\u2069\ufeff]/u;

export function isChainText(text: string): boolean {
  return !BARRED_ON_CHAIN.test(text);
}

/** A short, printable quotation of a user's text, for an error message. */
export function quote(text: string, maxLength = 64): string {
  return `"${printable(text.length > maxLength ? `${text.slice(0, maxLength)}…` : text)}"`;
}

export function plural(count: number | bigint, noun: string, nouns = `${noun}s`): string {
  return `${count} ${Number(count) === 1 ? noun : nouns}`;
}

/** A name without the case, hyphens and underscores in which people differ. */
export function spelling(name: string): string {
  return name.toLowerCase().replace(/[-_\s]/g, "");
}

/** The first few of a list that others can make as long as they like. */
export function someOf(items: readonly string[], countMax = 12): string {
  const more = items.length > countMax ? ` and ${items.length - countMax} more` : "";
  return items.slice(0, countMax).join(", ") + more;
}

/** With sorted keys and no spaces, so that equal values give equal text. */
export function sortedJson(json: unknown): string {
  return JSON.stringify(json, (_key, value: unknown) => {
    if (typeof value === "bigint") return String(value);
    if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
    return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
  });
}
