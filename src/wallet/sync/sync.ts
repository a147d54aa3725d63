// Brings a chain's private accounts up to the node's latest block.

import { toHex } from "../../protocol/bytes.js";
import { type ChainContext, rereadKeyring, type WalletContext } from "../context.js";
import { privateKeysOf } from "../keys/keyring.js";
import { emptyScan, type Scan } from "../storage/chain-data.js";
import { see } from "../trust/continuity.js";
import { rootMismatch, syncTo } from "./fetch-outputs.js";
import { Scanner } from "./scanner.js";
import { usedAmong } from "./used-keys.js";

/** Only with the lock held, and with a node that has caught up. */
export async function syncNotes({ context, data }: ChainContext, store: () => void): Promise<void> {
  const { client } = context;
  // In this order, so that any node which has the block has every output up to the head.
  const head = await client.query("commitment-root", {});
  const block = await client.head();
  // Read after the head, so that a key which another command makes later has no output below it.
  await rereadKeyring(context);
  if (await mustStartOver(context, data.scan, head.size)) data.scan = emptyScan(context.keyring.scanEpoch);

  const save = (scan: Scan): void => {
    data.scan = scan;
    store();
  };
  for (;;) {
    const isFromStart = data.scan.tree.size === 0n;
    const scanner = new Scanner(data.scan, context.keyring, {
      followed: data.followed,
      notesMax: context.notesMax,
    });
    if (await syncTo({ client, scanner, head, progress: context.progress, save })) {
      see(data, block);
      return save(scanner.checkpoint(block.height));
    }
    save(emptyScan(context.keyring.scanEpoch));
    if (isFromStart) throw rootMismatch();
    context.notify(
      "The node has a different chain of outputs from last time. The wallet starts its sync afresh.",
    );
  }
}

async function mustStartOver(context: WalletContext, scan: Scan, headSize: number): Promise<boolean> {
  const { keyring } = context;
  if (scan.epoch !== keyring.scanEpoch) return true;
  if (scan.setAside && scan.setAside.notesMax < context.notesMax) return true;
  // A key that is new here may have a past, in another wallet with the same phrase.
  const sought = new Set(scan.keysIds.map(toHex));
  const unsought = privateKeysOf(keyring).filter(({ id }) => !sought.has(toHex(id)));
  const used = await usedAmong(context, unsought, Math.min(Number(scan.tree.size), headSize));
  return used.length > 0;
}
