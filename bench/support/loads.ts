// What the networks are sent. Every network starts from the same accounts, so one load serves them all.
import { appendFileSync } from "node:fs";
import { loadKeys, numbered, transfers } from "../../src/localnet/load/transfers.js";
import { appConfigFile } from "../../src/node/home/home.js";
import { at } from "../../src/protocol/errors.js";
import type { KeyPair } from "../../src/secrets/signing.js";
import type { Sizes } from "../sizes.js";
import { type AppName, CHAIN_ID, createNetwork, startNetwork } from "./network.js";
import type { Scope } from "./scope.js";

/** The kvstore gets through more. */
const KVSTORE_LOAD_FACTOR = 3;

export interface Loaded {
  readonly urls: readonly string[];
  /** In base64. The first `senders` are each from an account of its own. */
  readonly txs: readonly string[];
  readonly txBytes: number;
}

export interface Shape {
  readonly app: AppName;
  readonly validators: number;
  readonly hasFront?: boolean;
}

let signed: { readonly senders: readonly KeyPair[]; readonly txs: readonly string[] } | undefined;

/** For CometBFT's own `kvstore`: `key=value`, each `bytes` long. */
function kvstoreLoad(count: number, bytes: number): string[] {
  return Array.from({ length: count }, (_, index) => {
    const random = Buffer.from(numbered("kvstore", index)).toString("hex");
    return Buffer.from(`${random.slice(0, 16)}=`.padEnd(bytes, random)).toString("base64");
  });
}

/** Runs `job` on a new network of its own, since the kvstore slows with age. */
export function onNewNetwork<T>(
  outer: Scope,
  sizes: Sizes,
  { app, validators, hasFront = true }: Shape,
  job: (loaded: Loaded) => Promise<T>,
): Promise<T> {
  if (!signed) {
    const senders = loadKeys(sizes.senders);
    const count = sizes.senders * sizes.transfersPerSender;
    signed = { senders, txs: [...transfers({ chainId: CHAIN_ID, senders, count })] };
  }
  const { senders, txs: ours } = signed;
  const txBytes = Buffer.byteLength(at(ours, 0), "base64");
  const txs = app === "nssa" ? ours : kvstoreLoad(KVSTORE_LOAD_FACTOR * ours.length, txBytes);
  return outer.within(async (scope) => {
    const network = await createNetwork(scope, validators, app === "nssa" ? senders : []);
    if (!hasFront)
      for (const home of network.homes) appendFileSync(appConfigFile(home), "[rpc]\nfront = false\n");
    await startNetwork(scope, network, app);
    return job({ urls: network.urls, txs, txBytes });
  });
}
