// Fetches outputs by ranges of leaves, as every wallet does, so the node learns nothing of which are ours.
import type { Client } from "../../client/index.js";
import { NssaError } from "../../protocol/errors.js";
import { fieldFromJson, OUTPUTS_PAGE_MAX, type OutputJson } from "../../protocol/queries.js";
import type { Progress } from "../../system/progress.js";
import type { Scan } from "../storage/chain-file.js";
import type { Scanner } from "./scanner.js";

export interface SyncJob {
  readonly client: Client;
  readonly scanner: Scanner;
  /** The tree to reach. */
  readonly head: { readonly root: string; readonly size: number };
  readonly progress: Progress;
  /** Given the work so far after each page but the last, so that an interrupted sync resumes. */
  readonly save: (scan: Scan) => void;
}

/** False if the outputs do not lead to the head's root: they come from two histories, or the node lies. */
export async function syncTo({ client, scanner, head, progress, save }: SyncJob): Promise<boolean> {
  const { tree } = scanner;
  const start = tree.size;
  const fetchPage = (from: number): Promise<readonly OutputJson[]> | undefined => {
    if (from >= head.size) return undefined;
    const page = readPage(client, from, Math.min(OUTPUTS_PAGE_MAX, head.size - from));
    // It may fail while the page before it is being read. The error is met when it is awaited.
    page.catch(() => {});
    return page;
  };

  for (let page = fetchPage(start); page; ) {
    const outputs = await page;
    page = fetchPage(tree.size + outputs.length);
    // Lets the request leave, so that the node works on it while we hash.
    await new Promise(setImmediate);
    for (const output of outputs) scanner.take(output);
    if (page) save(scanner.checkpoint());
    if (head.size - start > OUTPUTS_PAGE_MAX)
      progress("Looking for private accounts", (tree.size - start) / (head.size - start));
  }
  return tree.size === head.size && tree.root() === fieldFromJson(head.root);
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
