const grouped = new Intl.NumberFormat("en-US");
const compacted = new Intl.NumberFormat("en-US", { notation: "compact", maximumFractionDigits: 2 });
const scientific = new Intl.NumberFormat("en-US", { notation: "scientific", maximumFractionDigits: 2 });

/** Exact, however large. */
export function integer(value: string | number): string {
  return grouped.format(BigInt(value));
}

/** Short enough for a tile. */
export function compact(value: string): string {
  const amount = BigInt(value);
  if (amount < 1_000_000n) return integer(value);
  return (amount < 10n ** 15n ? compacted : scientific).format(amount);
}

export function decimal(value: number): string {
  return grouped.format(Number(value.toFixed(value < 100 ? 1 : 0)));
}

export function count(amount: number, noun: string): string {
  return `${integer(amount)} ${noun}${amount === 1 ? "" : "s"}`;
}

/** From 0 to 1, rounded down, so that one missed block never shows as all signed. */
export function share(part: string | number, whole: string | number): number {
  return BigInt(whole) === 0n ? 0 : Number((BigInt(part) * 1000n) / BigInt(whole)) / 1000;
}

export function percent(fraction: number): string {
  return `${Number((fraction * 100).toFixed(1))}%`;
}

export function shorten(id: string): string {
  const bare = id.replace(/^Public\//, "");
  return bare.length > 14 ? `${bare.slice(0, 6)}…${bare.slice(-4)}` : bare;
}

export function clip(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length)}…` : text;
}

const UNITS = [
  [86_400, "d"],
  [3600, "h"],
  [60, "min"],
  [1, "s"],
] as const;

export function age(timeMs: string): string {
  const seconds = (Date.now() - Number(timeMs)) / 1000;
  const unit = UNITS.find(([length]) => seconds >= length);
  return unit ? `${Math.floor(seconds / unit[0])} ${unit[1]} ago` : "just now";
}

export function timestamp(timeMs: string): string {
  return `${new Date(Number(timeMs)).toISOString().replace("T", " ").replace("Z", " UTC")} (${age(timeMs)})`;
}

/** `total_supply` and `totalSupply` as "Total supply". */
export function words(name: string): string {
  const spaced = name
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .replaceAll("_", " ")
    .toLowerCase();
  return spaced.charAt(0).toUpperCase() + spaced.slice(1);
}
