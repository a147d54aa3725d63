import { at } from "../../src/protocol/errors.js";

export async function timeMs(work: () => unknown): Promise<number> {
  const startedAt = performance.now();
  await work();
  return performance.now() - startedAt;
}

/** One after another. */
export async function timesMs(count: number, work: () => unknown): Promise<number[]> {
  const times: number[] = [];
  while (times.length < count) times.push(await timeMs(work));
  return times;
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (at(sorted, (sorted.length - 1) >> 1) + at(sorted, sorted.length >> 1)) / 2;
}

export const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);
