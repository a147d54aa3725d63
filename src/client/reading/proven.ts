import { toHex } from "../../protocol/bytes.js";
import { at, NssaError } from "../../protocol/errors.js";
import { pacer } from "../../system/pause.js";
import type { Rpc } from "../rpc/rpc.js";
import { type QueryOptions, rawQuery } from "./queries.js";

const NEXT_HEADER_TIMEOUT_MS = 30_000;

export interface ProofOptions extends QueryOptions {
  /**
   * The `app_hash` in the header at a height, from a source that you trust, such as your own node or a light
   * client. By default it comes from the node that gave the proof, whose word for the header is then taken.
   */
  readonly appHashAt?: ((height: bigint) => Promise<Uint8Array>) | undefined;
}

export interface Proven {
  /** The state is the one after this block. A node may answer with an old one, so look at it. */
  readonly height: bigint;
  /** From the header at `height + 1`. */
  readonly appHash: Uint8Array;
}

/** One entry of the store, or its absence, checked by its ICS-23 proof. */
export async function provenValue(
  rpc: Rpc,
  key: Uint8Array,
  options: ProofOptions = {},
): Promise<Proven & { readonly value: Uint8Array | undefined }> {
  const reply = await rawQuery(rpc, "store", { key: toHex(key) }, { height: options.height, prove: true });
  // The height and the key that were asked for, whatever the reply says of them.
  const height = options.height || reply.height;
  const value = reply.value.length > 0 ? reply.value : undefined;
  const appHash = await (options.appHashAt?.(height + 1n) ?? appHashAt(rpc, height + 1n));
  const { PROOF_TYPE, verifyProof } = await import("../../state/tree/ics23.js");
  const proof = reply.proofOps.find(({ type }) => type === PROOF_TYPE)?.data;
  if (proof && verifyProof({ root: appHash, key, value, proof })) return { value, height, appHash };
  throw new NssaError(
    "bad-state-proof",
    `The node's answer does not match the header of block ${height + 1n}.`,
    {
      hint: "Do not rely on this node. Ask another.",
    },
  );
}

/** Waits for the header, since the newest state is only in the next block's. */
export async function appHashAt(rpc: Rpc, height: bigint): Promise<Uint8Array> {
  const hasTime = pacer({ timeoutMs: NEXT_HEADER_TIMEOUT_MS, maxMs: 200 });
  while ((await rpc.status()).height < height) {
    if (await hasTime()) continue;
    throw new NssaError(
      "chain-stalled",
      `Block ${height} did not come within ${NEXT_HEADER_TIMEOUT_MS / 1000} s.`,
      {
        hint: "Check that the network is making blocks.",
      },
    );
  }
  return at(await rpc.headers(height, height), 0).appHash;
}
