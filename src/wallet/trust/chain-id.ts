// A signature holds on every chain of its chain id. So a test network's node could pass for a real network's, and
// send there what was meant as a test. chains/nodes.json says which chain each URL has served.

import { join } from "node:path";
import { z } from "zod";
import { NssaError } from "../../protocol/errors.js";
import { quote } from "../../protocol/text.js";
import type { ChainContext, WalletContext } from "../context.js";
import { readWalletFile, withFileLock, writeWalletFile } from "../storage/files.js";

export const KNOWN_NODES_MAX = 100;

const nodesSchema = z.object({ nodes: z.array(z.object({ url: z.string(), chain_id: z.string() })) });
type KnownNode = z.infer<typeof nodesSchema>["nodes"][number];

const pathOf = (home: string): string => join(home, "chains", "nodes.json");
const readNodes = (home: string): KnownNode[] =>
  readWalletFile(pathOf(home), nodesSchema, "Delete it.")?.nodes ?? [];

/** The chain that the URL used to serve, if it now claims one that the wallet knows from elsewhere. */
function formerChain(nodes: readonly KnownNode[], url: string, chainId: string): string | undefined {
  const former = nodes.find((node) => node.url === url)?.chain_id;
  return former !== chainId && nodes.some((node) => node.chain_id === chainId) ? former : undefined;
}

/** A suspect claim is noted only once the user has vouched for it. */
export async function noteNode(
  { home, client: { url } }: WalletContext,
  chainId: string,
  isVouchedFor = false,
): Promise<void> {
  const isNews = (nodes: readonly KnownNode[]): boolean =>
    !nodes.some((node) => node.url === url && node.chain_id === chainId) &&
    (isVouchedFor || formerChain(nodes, url, chainId) === undefined);
  if (!isNews(readNodes(home))) return;
  await withFileLock(pathOf(home), async () => {
    const others = readNodes(home).filter((node) => node.url !== url);
    writeWalletFile(pathOf(home), { nodes: [...others, { url, chain_id: chainId }].slice(-KNOWN_NODES_MAX) });
  });
}

/** `wanted` is the chain id that the user gave, if any. */
export async function assertMeantChain(
  { context, data }: ChainContext,
  chainId: string,
  wanted: string | undefined,
): Promise<void> {
  const other = [wanted, data.chainId].find((meant) => meant !== undefined && meant !== chainId);
  if (other !== undefined) throw otherChain(chainId, other);
  if (!context.isStored) return;
  if (wanted !== undefined) return noteNode(context, chainId, true);
  const former = formerChain(readNodes(context.home), context.client.url, chainId);
  if (former === undefined) return;
  throw new NssaError(
    "chain-mismatch",
    `${context.client.url} used to serve ${quote(former)}, and now says that it is ${quote(chainId)}, which the wallet uses through another node.`,
    { hint: "What you sign would run on that chain. If you mean it to, give its id with --chain-id." },
  );
}

export function otherChain(claimed: string, meant: string): NssaError {
  return new NssaError(
    "chain-mismatch",
    `The node says that its chain is ${quote(claimed)}, and not ${quote(meant)}.`,
    {
      hint: "Nothing was signed. Check --url. If an earlier node gave the wrong name, run `nssa wallet account sync-private --afresh`.",
    },
  );
}
