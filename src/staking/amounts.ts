export function sum(values: Iterable<bigint>): bigint {
  let total = 0n;
  for (const value of values) total += value;
  return total;
}

export function sumAmounts(entries: readonly { readonly amount: bigint }[]): bigint {
  return sum(entries.map(({ amount }) => amount));
}

export function least(a: bigint, b: bigint): bigint {
  return a < b ? a : b;
}
