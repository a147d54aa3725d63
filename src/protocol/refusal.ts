import { NssaError } from "./errors.js";

/**
 * Why a node refuses a transaction or a query, with the ABCI code of each.
 * The numbers are hashed into blocks: add to them, but never change or reuse one.
 */
export const REFUSAL_CODES = {
  // The envelope
  malformed: 1,
  "limit-exceeded": 2,
  "wrong-chain": 3,
  "duplicate-signer": 4,
  "witness-mismatch": 5,
  "bad-signature": 6,
  "wrong-nonce": 7,
  "signer-unowned": 8,
  "out-of-gas": 9,
  "fee-too-low": 10,
  "bad-payer": 11,
  "fee-unaffordable": 12,
  busy: 13,

  // Calls
  "unknown-program": 20,
  "unknown-instruction": 21,
  "wrong-accounts": 22,
  "wrong-arguments": 23,
  "duplicate-account": 24,
  "assertion-failed": 25,
  "arithmetic-error": 26,
  "balance-not-owned": 27,
  "data-not-owned": 28,
  "account-unowned": 29,
  "balance-not-conserved": 30,
  "claim-refused": 31,
  "wrong-pda": 32,
  "outside-window": 33,
  "too-many-calls": 34,
  "protected-account": 35,
  "unknown-blob": 36,

  // Deployments
  "invalid-bytecode": 40,
  "program-exists": 41,

  // Private transactions
  "bad-proof": 50,
  "bad-proof-encoding": 51,
  "nullifier-spent": 52,
  "commitment-exists": 53,
  "unknown-root": 54,
  "stale-public-account": 55,
  "bad-disclosed-hash": 56,
  "private-total-negative": 57,
  "privacy-disabled": 58,
  "debit-unauthorized": 59,

  // Staking
  "bad-staker": 60,
  "unknown-validator": 61,
  "consensus-key-taken": 62,
  "bad-consensus-key": 63,
  "bad-key-proof": 64,
  "bad-commission": 65,
  "bad-validator-name": 66,
  "stake-too-low": 67,
  "stake-unaffordable": 68,
  "not-enough-staked": 69,
  "too-many-unbondings": 70,
  "nothing-to-withdraw": 71,
  "not-operator": 72,
  "not-jailed": 73,
  "still-jailed": 74,
  "validator-tombstoned": 75,
  "commission-raise-limit": 76,

  // Queries
  "unknown-query": 90,
  "bad-query": 91,
  "height-unavailable": 92,
  "not-found": 93,
  "index-unavailable": 94,
} as const;

export type RefusalCode = keyof typeof REFUSAL_CODES;

/** Bad input, which changes nothing. Any other error on a node is a local fault and stops it. */
export class Refusal extends NssaError {
  override name = "Refusal";
  declare readonly code: RefusalCode;

  constructor(code: RefusalCode, message: string, options: { hint?: string } = {}) {
    super(code, message, options);
  }
}

export function refusalCodeOf(abciCode: number): RefusalCode | undefined {
  return (Object.keys(REFUSAL_CODES) as RefusalCode[]).find((code) => REFUSAL_CODES[code] === abciCode);
}
