// The package's main export: the client, the wallet, and the parts of the protocol that their users meet.
export * from "./client/index.js";
export {
  type Account,
  type AccountData,
  type AccountState,
  BLANK_ACCOUNT,
  isBlank,
  isOwned,
} from "./protocol/account.js";
export { fromHex, toHex } from "./protocol/bytes.js";
export { NssaError } from "./protocol/errors.js";
export type { TxFilter } from "./protocol/events.js";
export type { Field } from "./protocol/field.js";
export {
  type AccountId,
  formatAccountId,
  formatCheckedId,
  formatId,
  type ProgramId,
  parseId,
  publicAccountId,
  publicPda,
  type Visibility,
} from "./protocol/ids.js";
export type { MerklePath } from "./protocol/merkle.js";
export type { Parameters } from "./protocol/parameters.js";
export {
  type PrivateAccountKind,
  type PrivateAddress,
  privateAccountId,
} from "./protocol/private-account.js";
export type { Queries, QueryName } from "./protocol/queries.js";
export { REFUSAL_CODES, Refusal, type RefusalCode } from "./protocol/refusal.js";
export type { StakingAction } from "./protocol/staking-action.js";
export type { ProofBundle, Transaction, UnsignedTransaction, Witness } from "./protocol/transaction.js";
export {
  decodeTransaction,
  encodeTransaction,
  messageHash,
  transactionHash,
} from "./protocol/transaction-codec.js";
export { randomWord } from "./secrets/random.js";
export type { Progress } from "./system/progress.js";
export { loadProgram, type Program } from "./vm/program.js";
export type { InputValues, Value, Values } from "./vm/values.js";
export * from "./wallet/index.js";
export type { PrivatePlan } from "./zk/bundle/plan.js";
