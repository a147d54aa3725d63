// Pays one request after another. A new public account must sign for its first payment and has nothing to pay a fee
// with, so its funds wait in a one-time account, which pays the fee when the owner's wallet collects them.

import { hmac } from "@noble/hashes/hmac.js";
import { sha256 as sha256Hash } from "@noble/hashes/sha2.js";
import { assertCommitted, formatHash, type Outcome } from "../client/sending/outcome.js";
import { keySigner, type Signer, signerId } from "../client/sending/signer.js";
import { isBlank } from "../protocol/account.js";
import { formatAddress, tryParseAddress } from "../protocol/address.js";
import { concatBytes, equalBytes, fromHex, NO_BYTES, pad, toHex } from "../protocol/bytes.js";
import { NssaError } from "../protocol/errors.js";
import {
  type AccountId,
  formatAccountId,
  formatCheckedId,
  formatId,
  publicAccountId,
  tryParseId,
} from "../protocol/ids.js";
import { messageHash } from "../protocol/transaction-codec.js";
import { least } from "../staking/amounts.js";
import { isNative } from "../wallet/assets.js";
import type { PublicKeys } from "../wallet/keys/types.js";
import { type FundsRequest, voucherTransfer } from "../wallet/operations/faucet.js";
import { send } from "../wallet/operations/native.js";
import { signerOf } from "../wallet/spending/draft-planner.js";
import { type Operation, operation } from "../wallet/spending/operation.js";
import type { Wallet } from "../wallet/wallet.js";
import type { Allowance } from "./allowance.js";

/** Requests that may wait for their turn. A private payment takes a few seconds. */
export const WAITING_MAX = 32;
/** More than a transfer with two signers takes, in signatures' worth of gas. */
const COLLECTION_SIGNATURES = 10n;

export type Funds =
  | { readonly status: "paid" | "pending"; readonly amount: string; readonly hash: string }
  | {
      readonly status: "waiting";
      readonly amount: string;
      readonly voucher?: { readonly public_key: string; readonly signature: string; readonly fee: string };
    };

export class Teller {
  #lastTurn: Promise<unknown> = Promise.resolve();
  #waiting = 0;

  constructor(
    readonly wallet: Wallet,
    readonly keys: PublicKeys,
    readonly amount: bigint,
    readonly allowance: Allowance,
  ) {}

  async serve({ to, chain_id, public_key }: FundsRequest, client: string): Promise<Funds> {
    const recipient = recipientIn(to);
    const publicKey = public_key === undefined ? undefined : fromHex(public_key);
    if (
      public_key !== undefined &&
      !(publicKey?.length === 32 && recipient.id && equalBytes(publicAccountId(publicKey), recipient.id))
    )
      throw new NssaError("bad-request", "public_key is not the key of that account.");
    const { chainId } = await this.wallet.client.chain();
    if ((chain_id ?? chainId) !== chainId)
      throw new NssaError(
        "bad-request",
        `This faucet serves ${chainId}, and the wallet's node another chain.`,
      );

    const { id } = recipient;
    const isNew = id !== undefined && (await this.#isNew(id));
    const holder =
      id &&
      keySigner(hmac(sha256Hash, this.keys.secretKey, concatBytes(pad("/nssa-chain/v1/FaucetVoucher/"), id)));
    // Also if the account has been funded in another way since.
    const left = holder ? (await this.wallet.client.account(signerId(holder))).balance : 0n;
    if (holder && left > (await this.#collectionFee())) return this.#voucher(holder, publicKey);

    if (this.#waiting >= WAITING_MAX)
      throw new NssaError("busy", "The faucet is busy. Try again in a minute.");
    const giveBack = this.allowance.take(recipient.name, client);
    const payment =
      holder && isNew
        ? this.#funding(holder)
        : send({ from: formatAccountId(this.keys.id), to: recipient.text, amount: this.amount });
    const outcome = await this.#inTurn(payment).catch((cause: unknown) => {
      // With `may-still-run` an earlier attempt is out there.
      if (!(cause instanceof NssaError && cause.code === "may-still-run")) giveBack();
      throw cause;
    });
    if (outcome.status === "refused" || outcome.status === "failed") {
      giveBack();
      assertCommitted(outcome);
    }
    if (holder && isNew && outcome.status === "committed") return this.#voucher(holder, publicKey);
    if (isNew)
      throw new NssaError("busy", "The faucet's payment is not in a block yet. Ask again in a minute.");
    return {
      status: outcome.status === "committed" ? "paid" : "pending",
      amount: String(this.amount),
      hash: formatHash(outcome.hash),
    };
  }

  async #isNew(id: AccountId): Promise<boolean> {
    const account = await this.wallet.client.account(id);
    if (isBlank(account) || (isNative(account) && !equalBytes(id, this.keys.id))) return isBlank(account);
    throw new NssaError(
      "bad-request",
      "That account cannot be paid: it is the faucet's own, or holds something else than native tokens.",
    );
  }

  async #inTurn(payment: Operation): Promise<Outcome> {
    this.#waiting++;
    const turn = this.#lastTurn.then(() => this.wallet.submit(payment)).finally(() => this.#waiting--);
    this.#lastTurn = turn.catch(() => {});
    return (await turn).outcome;
  }

  #funding(holder: Signer): Operation {
    return operation({
      name: "fund-voucher",
      parties: {},
      details: [toHex(holder.publicKey)],
      summary: () => `set ${this.amount} aside for a new account`,
      draft: async ({ chain: { client } }) =>
        client.draftCall(
          voucherTransfer(signerOf(this.keys), holder, this.amount + (await this.#collectionFee())),
        ),
    });
  }

  async #collectionFee(): Promise<bigint> {
    const { gas, fees } = (await this.wallet.client.head()).parameters;
    return (COLLECTION_SIGNATURES * gas.signature + 500n * gas.byte) * fees.minGasPrice;
  }

  async #voucher(holder: Signer, publicKey: Uint8Array | undefined): Promise<Funds> {
    if (!publicKey) return { status: "waiting", amount: String(this.amount) };
    const { client } = this.wallet;
    const recipient = { publicKey, sign: () => NO_BYTES };
    const { balance } = await client.account(signerId(holder));
    const leastFee = (await client.draftCall(voucherTransfer(holder, recipient, 0n))).preview.fee;
    const amount = least(this.amount, balance - leastFee);
    const { unsigned } = await client.draftCall(voucherTransfer(holder, recipient, amount, balance - amount));
    const signature = toHex(await holder.sign(messageHash(unsigned)));
    return {
      status: "waiting",
      amount: String(amount),
      voucher: { public_key: toHex(holder.publicKey), signature, fee: String(balance - amount) },
    };
  }
}

/** Never a label, which would name an account of the faucet's own wallet. `name` is the same however it was written. */
function recipientIn(text: string): { text: string; name: string; id?: AccountId } {
  const address = tryParseAddress(text.trim());
  if (address) return { text: formatAddress(address), name: String(address.npk) };
  const parsed = tryParseId(text);
  if (parsed && parsed.visibility !== "private")
    return { text: formatCheckedId(parsed.id), name: formatId(parsed.id), id: parsed.id };
  // Not repeated, since it may be a key that was pasted by mistake.
  throw new NssaError("bad-request", "That is neither a public account's id nor a private address.", {
    hint: "`nssa wallet account get LABEL` shows what to give to payers.",
  });
}
