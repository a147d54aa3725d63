import type { PrivateKeys } from "../keys/types.js";
import { type OutputSource, outputPages } from "./fetch-outputs.js";
import { KeyMatcher } from "./key-matcher.js";

/** Those that have been paid or used in a tree of `size`. It hashes no tree, and so is much quicker than a sync. */
export async function usedAmong(
  source: OutputSource,
  allKeys: readonly PrivateKeys[],
  size: number,
): Promise<PrivateKeys[]> {
  let unused = allKeys;
  let matcher = new KeyMatcher(unused);
  for await (const outputs of outputPages(source, 1, allKeys.length > 0 ? size : 0)) {
    for (const output of outputs) {
      const keys = (matcher.standingAccount(output) ?? matcher.open(output)[0])?.keys;
      if (!keys) continue;
      unused = unused.filter((other) => other !== keys);
      matcher = new KeyMatcher(unused);
    }
    if (unused.length === 0) break;
  }
  return allKeys.filter((keys) => !unused.includes(keys));
}
