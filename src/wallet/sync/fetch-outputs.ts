// Fetches outputs by ranges of leaves, as every wallet does, so the node learns nothing of which are ours.

import type { Client } from "../../client/index.js";
import { NssaError } from "../../protocol/errors.js";
import { fieldFromJson, OUTPUTS_PAGE_MAX, type OutputJson } from "../../protocol/queries.js";
import type { WalletContext } from "../context.js";
import type { Scan } from "../storage/chain-data.js";
import type { Scanner } from "./scanner.js";

/** Saving takes long for a wallet with many notes, so it waits until this many times as long has gone by. */
const WORK_PER_SAVE = 5;

export type OutputSource = Pick<WalletContext, "client" | "progress">;

export interface SyncJob extends OutputSource {
  readonly scanner: Scanner;
  /** The tree to reach. */
  readonly head: { readonly root: string; readonly size: number };
  /** Given the work so far now and then, so that an interrupted sync resumes. */
  readonly save: (scan: Scan) => void;
}

/** False if the outputs do not lead to the head's root: they come from two histories, or the node lies. */
export async function syncTo({ scanner, head, save, ...source }: SyncJob): Promise<boolean> {
  const { tree } = scanner;
  let [saveAt, savedSize] = [0, tree.size];
  const saveWork = (): void => {
    const started = performance.now();
    save(scanner.checkpoint());
    [saveAt, savedSize] = [performance.now() + WORK_PER_SAVE * (performance.now() - started), tree.size];
  };
  try {
    for await (const outputs of outputPages(source, tree.size, head.size)) {
      scanner.take(outputs);
      if (tree.size < head.size && performance.now() >= saveAt) saveWork();
    }
  } catch (error) {
    if (tree.size > savedSize) saveWork();
    throw error;
  }
  return tree.size === head.size && tree.root() === fieldFromJson(head.root);
}

/** The outputs from leaf `start` up to a tree of `size`. */
export async function* outputPages(
  { client, progress }: OutputSource,
  start: number,
  size: number,
): AsyncGenerator<readonly OutputJson[]> {
  const fetchPage = (from: number): Promise<readonly OutputJson[]> | undefined => {
    if (from >= size) return undefined;
    const page = readPage(client, from, Math.min(OUTPUTS_PAGE_MAX, size - from));
    // It may fail while the page before it is being read. The error is met when it is awaited.
    page.catch(() => {});
    return page;
  };
  for (let next = start, page = fetchPage(next); page; ) {
    const outputs = await page;
    next += outputs.length;
    page = fetchPage(next);
    // Lets the request leave, so that the node works on it while we hash.
    await new Promise(setImmediate);
    yield outputs;
    if (size - start > OUTPUTS_PAGE_MAX)
      progress("Looking for private accounts", (next - start) / (size - start));
  }
}

async function readPage(client: Client, from: number, limit: number): Promise<readonly OutputJson[]> {
  const outputs = (await client.query("outputs", { from, limit })).outputs.slice(0, limit);
  if (outputs.length > 0 && outputs.every(({ index }, offset) => index === from + offset)) return outputs;
  throw new NssaError("outputs-missing", `The node does not give the outputs from number ${from} on.`, {
    hint: "Private balances cannot be known without them. Pass --url for another node.",
  });
}

export function rootMismatch(): NssaError {
  return new NssaError(
    "root-mismatch",
    "The node's outputs do not lead to the commitment root that it gives.",
    {
      hint: "It is faulty or dishonest. Pass --url for another node.",
    },
  );
}
