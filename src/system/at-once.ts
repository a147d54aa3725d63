const JOBS_AT_ONCE = 10;

/** `Promise.all` over a list of any length, with only a few requests under way. */
export async function mapAtOnce<T, R>(items: readonly T[], job: (item: T) => Promise<R>): Promise<R[]> {
  const results: R[] = [];
  for (let start = 0; start < items.length; start += JOBS_AT_ONCE)
    results.push(...(await Promise.all(items.slice(start, start + JOBS_AT_ONCE).map((item) => job(item)))));
  return results;
}
