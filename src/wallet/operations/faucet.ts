// Asking a faucet for test funds.

import { z } from "zod";
import type { CallRequest, Signer } from "../../client/index.js";
import { formatAddress } from "../../protocol/address.js";
import { toHex } from "../../protocol/bytes.js";
import { messageOf, NssaError } from "../../protocol/errors.js";
import { type AccountId, formatCheckedId } from "../../protocol/ids.js";
import { printable, quote } from "../../protocol/text.js";
import { download } from "../../system/download.js";
import { findParty, notOurs } from "../input/party.js";
import { type Planner, signerOf } from "../spending/draft-planner.js";
import { type Operation, operation } from "../spending/operation.js";

const REPLY_BYTES_MAX = 16 * 1024;
/** A request may wait behind others' proofs. */
const SILENCE_MS = 5 * 60_000;

const hex = (bytes: number): z.ZodType<Uint8Array> =>
  z
    .string()
    .regex(new RegExp(`^[0-9a-f]{${2 * bytes}}$`, "i"))
    .transform((text) => Buffer.from(text, "hex"));
const amount = z
  .string()
  .regex(/^\d{1,38}$/)
  .transform(BigInt);

const replySchema = z.union([
  z.object({ status: z.enum(["paid", "pending"]), amount, hash: hex(32) }),
  z.object({
    status: z.literal("waiting"),
    amount,
    voucher: z.object({ public_key: hex(32), signature: hex(64), fee: amount }),
  }),
  z.object({ error: z.object({ message: z.string(), hint: z.string().optional() }) }),
]);

export type FaucetReply = Exclude<z.infer<typeof replySchema>, { error: unknown }>;

/** The faucet learns the account or the address, and this machine's. */
export async function askFaucet(url: string, request: FundsRequest): Promise<FaucetReply> {
  const base = (/^https?:\/\//i.test(url.trim()) ? url.trim() : `http://${url.trim()}`).replace(/\/+$/, "");
  const hint = "Give the URL at which `nssa faucet` serves its page.";
  const body = await download(`${base}/api/funds`, {
    maxBytes: REPLY_BYTES_MAX,
    silenceMs: SILENCE_MS,
    json: request,
  }).catch((cause: unknown) => {
    throw new NssaError("faucet-unreachable", `No answer from ${printable(messageOf(cause))}.`, {
      hint,
      cause,
    });
  });
  let reply: z.infer<typeof replySchema>;
  try {
    reply = replySchema.parse(JSON.parse(body.toString("utf8")));
  } catch (cause) {
    throw new NssaError("faucet-unreachable", `${printable(base)} did not answer as a faucet does.`, {
      hint,
      cause,
    });
  }
  if (!("error" in reply)) return reply;
  throw new NssaError("faucet-refused", `The faucet says: ${quote(reply.error.message, 300)}`, {
    hint: printable(reply.error.hint?.slice(0, 300) ?? "Nothing was paid."),
  });
}

/** What to tell a faucet about one of the wallet's accounts, or anyone's. */
export function fundsRequest({ chain }: Planner, name: string): FundsRequest {
  const party = findParty(chain.keyring, name);
  const chain_id = chain.data.chainId;
  if (party.kind === "address") return { chain_id, to: formatAddress(party.address) };
  if (party.kind === "keys") return { chain_id, to: formatAddress(party.keys) };
  if (party.kind !== "public") throw notOurs(party, "its id is not enough to pay it");
  if (!party.keys) return { chain_id, to: formatCheckedId(party.id) };
  return { chain_id, to: formatCheckedId(party.id), public_key: toHex(signerOf(party.keys).publicKey) };
}

/** The transfer out of the faucet's one-time account. Both sides build it, so that neither signs what the other wrote. */
export function voucherTransfer(
  holder: Signer,
  recipient: Signer | AccountId,
  amount: bigint,
  fee?: bigint,
): CallRequest {
  return {
    program: "authenticated_transfer",
    instruction: "Transfer",
    args: { amount },
    accounts: [holder, recipient],
    payer: holder,
    fee,
  };
}

/** A new account must sign for its first payment, so the faucet leaves that payment half signed. */
export function collectFromFaucet(
  to: string,
  { amount, voucher }: Extract<FaucetReply, { status: "waiting" }>,
): Operation {
  return operation({
    name: "collect-from-faucet",
    parties: { to },
    details: [toHex(voucher.public_key), amount],
    summary: ({ to }) => `collect ${amount} from the faucet for ${to.name}`,
    draft({ chain }, { to }) {
      if (to.kind !== "public" || !to.keys)
        throw notOurs(to, "a new account must sign for its first payment");
      const holder = { publicKey: voucher.public_key, sign: () => voucher.signature };
      return chain.client.draftCall(voucherTransfer(holder, signerOf(to.keys), amount, voucher.fee));
    },
  });
}

export interface FundsRequest {
  readonly to: string;
  /** The faucet refuses another than its own. */
  readonly chain_id?: string | undefined;
  /** Of a public account, in hex. With it, a new account gets a voucher. */
  readonly public_key?: string | undefined;
}
