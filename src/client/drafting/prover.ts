import type { ProofBundle } from "../../protocol/transaction.js";
import type { Progress } from "../../system/progress.js";
import type { PrivatePlan } from "../../zk/bundle/plan.js";
import type { KeyManifest } from "../../zk/keys/manifest.js";
import type { Query } from "../reading/queries.js";

/** Makes a private transaction's proofs. The plan holds the secrets of its accounts. */
export interface Prover {
  prove(plan: PrivatePlan, progress: Progress, checkKeys?: KeyCheck): Promise<ProofBundle>;
}

/** Throws to refuse the keys that a node names. */
export type KeyCheck = (manifest: KeyManifest) => void;

/** Proves on this machine, with this release's witness generators, and keys that the node names and sends. */
export function localProver(query: Query): Prover {
  return {
    async prove(plan, progress, checkKeys): Promise<ProofBundle> {
      const [{ manifest: json }, { assertSafeToProveWith, parseKeyManifest, remoteKeys }, { provePlan }] =
        await Promise.all([
          query("keys", {}),
          import("../../zk/keys/index.js"),
          import("../../zk/bundle/prove.js"),
        ]);
      const manifest = parseKeyManifest(json);
      assertSafeToProveWith(manifest);
      checkKeys?.(manifest);
      const keys = remoteKeys(manifest, async (request) =>
        Buffer.from((await query("key-chunk", request)).chunk, "base64"),
      );
      return provePlan(plan, keys, progress);
    },
  };
}
