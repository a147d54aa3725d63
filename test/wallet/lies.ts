// Ways to make the test chain's proxy lie.
import { authenticatedTransfer } from "../../src/programs/index.js";
import { type Account, NO_DATA } from "../../src/protocol/account.js";
import { toHex } from "../../src/protocol/bytes.js";
import {
  commitmentOf,
  dummyCommitment,
  type PrivateAddress,
  privateAccountId,
} from "../../src/protocol/private-account.js";
import { fieldToJson, type OutputJson } from "../../src/protocol/queries.js";
import { REFUSAL_CODES, type RefusalCode } from "../../src/protocol/refusal.js";
import { encryptOutput } from "../../src/secrets/encrypt-output.js";
import { CommitmentTree } from "../../src/wallet/sync/commitment-tree.js";
import type { Request, Tamper } from "./support.js";

// biome-ignore lint/suspicious/noExplicitAny: a lie need not keep to a type.
export type Json = any;

type Reply = { response: { value: string } };
export const requestOf = ({ params }: Request) => JSON.parse(Buffer.from(params.data!, "hex").toString());

/** Rewrites the JSON answers to some queries. */
export function rewriting(rewrites: Record<string, (answer: Json, request: Json) => object>): Tamper {
  return async (request, forward) => {
    const reply = (await forward()) as Reply;
    const rewrite = rewrites[request.params.path ?? ""];
    if (!rewrite || !reply.response.value) return reply;
    const answer = rewrite(
      JSON.parse(Buffer.from(reply.response.value, "base64").toString()),
      requestOf(request),
    );
    return { response: { ...reply.response, value: Buffer.from(JSON.stringify(answer)).toString("base64") } };
  };
}

/** A pool of others' outputs, with payments or other accounts for `address` at some leaves. */
export function poolOf(
  count: number,
  address: PrivateAddress,
  payments: Map<number, bigint | Partial<Account>>,
) {
  const tree = new CommitmentTree();
  tree.append(dummyCommitment());
  const outputs = Array.from({ length: count }, (_, offset): OutputJson => {
    const index = offset + 1;
    const balance = payments.get(index);
    const note = {
      kind: { identifier: BigInt(index) },
      account: {
        owner: authenticatedTransfer.id,
        balance: 0n,
        data: NO_DATA,
        nonce: 1n,
        ...(typeof balance === "bigint" ? { balance } : balance),
      },
    };
    const commitment =
      balance === undefined
        ? BigInt(index)
        : commitmentOf(privateAccountId(address.npk, note.kind), note.account);
    const output =
      balance === undefined
        ? { viewTag: index % 256, ephemeralKey: address.vpk, ciphertext: new Uint8Array(512) }
        : encryptOutput(note, address, { commitment, index: 0 });
    tree.append(commitment);
    return {
      index,
      commitment: fieldToJson(commitment),
      nullifier: fieldToJson(BigInt(index)),
      height: "1",
      tx_hash: fieldToJson(BigInt(index)),
      index_in_tx: 0,
      view_tag: output.viewTag,
      ephemeral_key: toHex(output.ephemeralKey),
      ciphertext: Buffer.from(output.ciphertext).toString("base64"),
    };
  });
  const head = { root: fieldToJson(tree.root()), size: tree.size };
  const rewrites = {
    "/commitment-root": () => head,
    "/outputs": (_: object, { from, limit }: { from: number; limit: number }) => ({
      outputs: outputs.slice(from - 1, from - 1 + limit),
    }),
  };
  return { outputs, rewrites };
}

export const verdict = (code?: RefusalCode) => ({
  code: code ? REFUSAL_CODES[code] : 0,
  data: "",
  log: code ? "So the node says." : "",
  codespace: "",
  hash: "00",
});

/** Keeps what is broadcast, and says that it was taken or, with a code, refused. Other requests go to `rest`. */
export function withholding(
  kept: Uint8Array[],
  code?: RefusalCode,
  rest: Tamper = (_, forward) => forward(),
): Tamper {
  return async (request, forward) => {
    if (!request.method.startsWith("broadcast")) return rest(request, forward);
    kept.push(new Uint8Array(Buffer.from(request.params.tx!, "base64")));
    return verdict(code);
  };
}
