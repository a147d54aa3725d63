// The checks that every kind of transaction passes before it runs.
import { isOwned } from "../protocol/account.js";
import { equalBytes } from "../protocol/bytes.js";
import { at } from "../protocol/errors.js";
import { minimumFee } from "../protocol/gas.js";
import { type AccountId, formatAccountId, publicAccountId } from "../protocol/ids.js";
import { WORD_MAX } from "../protocol/limits.js";
import { Refusal } from "../protocol/refusal.js";
import { plural, quote } from "../protocol/text.js";
import type { Envelope, Transaction } from "../protocol/transaction.js";
import type { AccountDraft } from "./accounts.js";
import type { Chain } from "./chain.js";

function repeatedId(ids: readonly AccountId[]): AccountId | undefined {
  return ids.find((id, index) => ids.findIndex((other) => equalBytes(other, id)) < index);
}

/** Undefined when there is no fee, or it is paid inside a proof. */
export function payerOf(tx: Transaction): AccountId | undefined {
  if (tx.message.fee === 0n || (tx.kind === "private" && tx.message.isFeePrivate)) return undefined;
  const [payer] = tx.message.signers;
  if (payer) return payer;
  throw new Refusal("bad-payer", "The transaction has a fee, and no signer to pay it.");
}

export function checkSigners(chain: Chain, { chainId, signers }: Envelope): void {
  if (chainId !== chain.chainId) {
    throw new Refusal(
      "wrong-chain",
      `The transaction is for the chain ${quote(chainId)}, and this is ${quote(chain.chainId)}.`,
    );
  }
  const repeated = repeatedId(signers);
  if (repeated) throw new Refusal("duplicate-signer", `${formatAccountId(repeated)} signs twice.`);
}

/** That each signer has a nonce and a witness with its key. Whether the signatures hold is the verifier's job. */
export function checkWitnessKeys({ message: { signers, nonces }, witnesses }: Transaction): void {
  if (witnesses.length !== signers.length || nonces.length !== signers.length) {
    const found = `${plural(witnesses.length, "witness", "witnesses")} and ${plural(nonces.length, "nonce")}`;
    throw new Refusal(
      "witness-mismatch",
      `The transaction has ${plural(signers.length, "signer")}, but ${found}: each signer needs one of each.`,
    );
  }
  signers.forEach((signer, index) => {
    if (equalBytes(publicAccountId(at(witnesses, index).publicKey), signer)) return;
    throw new Refusal(
      "witness-mismatch",
      `Witness ${index} does not have the key of ${formatAccountId(signer)}.`,
    );
  });
}

export function checkGasAndFee({ parameters }: Chain, { gas, fee }: Envelope, intrinsicGas: bigint): void {
  const { blockGasMax, minGasPrice } = parameters.fees;
  if (gas > blockGasMax)
    throw new Refusal(
      "limit-exceeded",
      `The transaction declares ${gas} gas, and a block holds ${blockGasMax}.`,
    );
  if (gas < intrinsicGas) throw outOfGas(gas, intrinsicGas);
  const least = minimumFee(parameters, gas);
  if (fee < least)
    throw new Refusal(
      "fee-too-low",
      `The fee is ${fee}, and ${gas} gas at a price of ${minGasPrice} costs ${least}.`,
    );
}

export function outOfGas(declared: bigint, needed: bigint): Refusal {
  return new Refusal("out-of-gas", `The transaction declares ${declared} gas, and needs at least ${needed}.`);
}

export function wrongNonce(signer: AccountId, next: bigint, given: bigint): Refusal {
  return new Refusal(
    "wrong-nonce",
    `The next nonce of ${formatAccountId(signer)} is ${next}, and the transaction has ${given}.`,
  );
}

/** `slack` lets a nonce be that far ahead, for a mempool that waits for the ones between. */
export function checkNonces(
  { signers, nonces }: Envelope,
  nextNonce: (signer: AccountId, given: bigint) => bigint,
  slack = 0n,
): void {
  signers.forEach((signer, index) => {
    const given = at(nonces, index);
    const next = nextNonce(signer, given);
    if (given < next || given - next > slack) throw wrongNonce(signer, next, given);
    if (given === WORD_MAX)
      throw new Refusal("wrong-nonce", `${formatAccountId(signer)} has used all its nonces.`);
  });
}

export function takeFee(chain: Chain, accounts: AccountDraft, payer: AccountId, fee: bigint): void {
  const account = accounts.get(payer);
  if (!equalBytes(account.owner, chain.transferProgram)) {
    const problem = isOwned(account) ? "another program owns it" : "it has never been used or funded";
    throw new Refusal(
      "bad-payer",
      `${formatAccountId(payer)} cannot pay the fee: ${problem}, and only accounts of authenticated transfer can.`,
    );
  }
  if (account.balance < fee)
    throw new Refusal(
      "fee-unaffordable",
      `The fee is ${fee}, and ${formatAccountId(payer)} has ${account.balance}.`,
    );
  accounts.set(payer, { ...account, balance: account.balance - fee });
}

export function advanceNonces(accounts: AccountDraft, signers: readonly AccountId[]): void {
  for (const signer of signers) {
    const { owner, balance, data, nonce } = accounts.get(signer);
    const account = { owner, balance, data, nonce: nonce + 1n };
    // With a nonce it would no longer be blank, so no program could ever claim it.
    if (!isOwned(account))
      throw new Refusal("signer-unowned", `${formatAccountId(signer)} signs, but is left with no owner.`);
    accounts.set(signer, account);
  }
}
