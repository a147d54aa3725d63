// Whether the keys in a proposal are ones that a node can verify with.

import type { InspectKeys } from "../../governance/enact.js";
import { equalBytes, sha256, toHex } from "../../protocol/bytes.js";
import { NssaError } from "../../protocol/errors.js";
import { decodeKeyManifest, encodeKeyManifest } from "../keys/manifest.js";
import { loadMcl, type Mcl } from "./mcl.js";
import { prepareKeys } from "./prepared-keys.js";

const VERDICTS_MAX = 256;

/** It remembers its verdicts, since each takes many milliseconds and queries ask again. */
export async function keyInspector(): Promise<InspectKeys> {
  const mcl = await loadMcl();
  const verdicts = new Map<string, ReturnType<InspectKeys>>();
  return (bytes) => {
    const name = toHex(sha256(bytes));
    const verdict = verdicts.get(name) ?? inspect(mcl, bytes);
    if (verdicts.size >= VERDICTS_MAX) verdicts.clear();
    verdicts.set(name, verdict);
    return verdict;
  };
}

function inspect(mcl: Mcl, bytes: Uint8Array): ReturnType<InspectKeys> {
  try {
    const manifest = decodeKeyManifest(bytes);
    if (!equalBytes(encodeKeyManifest(manifest), bytes))
      return { problem: "The key manifest is not JSON with sorted keys and no spaces." };
    prepareKeys(mcl, manifest.circuits);
    return { hash: manifest.circuit_hash };
  } catch (error) {
    const isVerdict =
      error instanceof NssaError && ["bad-key-manifest", "bad-verifying-key"].includes(error.code);
    if (isVerdict) return { problem: error.message };
    throw error;
  }
}
