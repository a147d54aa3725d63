import { z } from "zod";
import {
  COMMITMENTS_MAX,
  indexOfCommitment,
  membershipPath,
  readTreeHead,
  readTreeNode,
} from "../../ledger/commitment-tree.js";
import { indexOfNullifier, readOutput } from "../../ledger/private-pool.js";
import { isAllZero, toHex } from "../../protocol/bytes.js";
import { NssaError } from "../../protocol/errors.js";
import { COMMITMENT_TREE_DEPTH } from "../../protocol/limits.js";
import {
  fieldToJson,
  NULLIFIERS_PAGE_MAX,
  OUTPUTS_PAGE_BYTES_MAX,
  OUTPUTS_PAGE_MAX,
  type OutputJson,
  TREE_NODES_PAGE_MAX,
} from "../../protocol/queries.js";
import { Refusal } from "../../protocol/refusal.js";
import { nullifierKey, type StoredOutput, TREE_HEAD_KEY } from "../../protocol/state-keys.js";
import type { StateReader } from "../../state/view.js";
import { KEY_CHUNK_BYTES_MAX, readKeyChunk } from "../../zk/keys/files.js";
import { CIRCUIT_NAMES, KEY_FILE_BYTES_MAX, KEY_FILE_KINDS } from "../../zk/keys/manifest.js";
import { readKeyManifest } from "../blocks/init-chain.js";
import { privacyDisabled } from "../verifier/verifier.js";
import { elementField, handler, type QueryHandlers, wholeField } from "./request.js";

type PageShape = Record<"from" | "limit", z.ZodType<number>>;

const page = (max: number): PageShape => ({
  from: wholeField(0, COMMITMENTS_MAX).default(0),
  limit: wholeField(1, max).default(max),
});

/** Up to `limit` outputs, and fewer once their ciphertexts come to `bytesMax`. */
function outputPage<T>(
  state: StateReader,
  request: { readonly from: number; readonly limit: number },
  bytesMax: number,
  convert: (output: StoredOutput, index: number) => T,
): { items: T[]; from: number; size: number; next: number | null } {
  const { size } = readTreeHead(state);
  const from = Math.max(request.from, 1);
  const items: T[] = [];
  let index = from;
  for (let bytes = 0; index < size && items.length < request.limit && bytes < bytesMax; index++) {
    const stored = readOutput(state, index);
    bytes += stored.output.ciphertext.length;
    items.push(convert(stored, index));
  }
  return { items, from, size, next: index < size ? index : null };
}

function outputToJson(
  { commitment, nullifier, height, txHash, indexInTx, output }: StoredOutput,
  index: number,
): OutputJson {
  return {
    index,
    commitment: fieldToJson(commitment),
    nullifier: fieldToJson(nullifier),
    height: String(height),
    tx_hash: isAllZero(txHash) ? null : toHex(txHash).toUpperCase(),
    index_in_tx: indexInTx,
    view_tag: output.viewTag,
    ephemeral_key: toHex(output.ephemeralKey),
    ciphertext: Buffer.from(output.ciphertext).toString("base64"),
  };
}

type Names = "commitment-root" | "outputs" | "nullifiers" | "nullifier" | "tree-nodes" | "membership-proof";

export const PRIVATE_STATE_QUERIES: QueryHandlers<Names | "keys" | "key-chunk"> = {
  "commitment-root": handler(
    {},
    ({ state }) => {
      const { root, size } = readTreeHead(state);
      return { root: fieldToJson(root), size };
    },
    () => TREE_HEAD_KEY,
  ),

  outputs: handler(page(OUTPUTS_PAGE_MAX), ({ state }, request) => {
    const { items, size, next } = outputPage(state, request, OUTPUTS_PAGE_BYTES_MAX, outputToJson);
    return { outputs: items, size, next };
  }),

  nullifiers: handler(page(NULLIFIERS_PAGE_MAX), ({ state }, request) => {
    const bytesMax = 2 * OUTPUTS_PAGE_BYTES_MAX;
    const { items, ...place } = outputPage(state, request, bytesMax, ({ nullifier }) =>
      fieldToJson(nullifier),
    );
    return { nullifiers: items, ...place };
  }),

  nullifier: handler(
    { nullifier: elementField },
    ({ state }, { nullifier }) => {
      const index = indexOfNullifier(state, nullifier) ?? null;
      return { is_spent: index !== null, index };
    },
    (_, { nullifier }) => nullifierKey(nullifier),
  ),

  "tree-nodes": handler(
    { level: wholeField(0, COMMITMENT_TREE_DEPTH), ...page(TREE_NODES_PAGE_MAX) },
    ({ state }, { level, from, limit }) => {
      const { size } = readTreeHead(state);
      const full = Math.floor(size / 2 ** level);
      const length = Math.max(0, Math.min(limit, full - from));
      const nodes = Array.from({ length }, (_, offset) =>
        fieldToJson(readTreeNode(state, level, from + offset)),
      );
      return { nodes, from, size, next: from + length < full ? from + length : null };
    },
  ),

  "membership-proof": handler({ commitment: elementField }, ({ state }, { commitment }) => {
    const index = indexOfCommitment(state, commitment);
    if (index === undefined)
      throw new Refusal("not-found", `The commitment ${fieldToJson(commitment)} is not in the tree.`);
    const { siblings } = membershipPath(state, index);
    return { root: fieldToJson(readTreeHead(state).root), index, siblings: siblings.map(fieldToJson) };
  }),

  keys: handler({}, ({ state }) => {
    const manifest = readKeyManifest(state);
    if (!manifest) throw privacyDisabled();
    return { manifest };
  }),

  "key-chunk": handler(
    {
      circuit: z.enum(CIRCUIT_NAMES),
      kind: z.enum(KEY_FILE_KINDS),
      offset: wholeField(0, KEY_FILE_BYTES_MAX),
      length: wholeField(1, KEY_CHUNK_BYTES_MAX),
    },
    ({ keysDirectory }, request) => {
      if (!keysDirectory)
        throw new Refusal("not-found", "This node does not serve proving keys. Ask another.");
      try {
        return { chunk: Buffer.from(readKeyChunk(keysDirectory, request)).toString("base64") };
      } catch (error) {
        // These files are no part of consensus, so losing one is no reason to stop.
        const reason = error instanceof NssaError ? error.message : "This node cannot read its key file.";
        throw new Refusal("not-found", `${reason} Ask another.`);
      }
    },
  ),
};
