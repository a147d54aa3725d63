import type { ProofBundle } from "../../protocol/transaction.js";
import type { Progress } from "../../system/progress.js";
import type { PrivatePlan } from "../../zk/bundle/plan.js";
import type { Query } from "../reading/queries.js";

/** Makes a private transaction's proofs. The plan holds the secrets of its accounts. */
export interface Prover {
  prove(plan: PrivatePlan, progress: Progress): Promise<ProofBundle>;
}

/** Proves on this machine, with keys that come from the node, are checked against genesis, and are cached. */
export function localProver(query: Query): Prover {
  return {
    async prove(plan, progress): Promise<ProofBundle> {
      const [{ manifest: json }, { assertCircuitsMatch, parseKeyManifest, remoteKeys }, { provePlan }] =
        await Promise.all([
          query("keys", {}),
          import("../../zk/keys/index.js"),
          import("../../zk/bundle/prove.js"),
        ]);
      const manifest = parseKeyManifest(json);
      assertCircuitsMatch(manifest);
      const keys = remoteKeys(manifest, async (request) =>
        Buffer.from((await query("key-chunk", request)).chunk, "base64"),
      );
      return provePlan(plan, keys, progress);
    },
  };
}
