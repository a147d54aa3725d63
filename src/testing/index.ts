// `nssa-chain/testing`: a chain inside the test's own process. docs/authors/testing.md is the reference.
export type { Account } from "../protocol/account.js";
export { Refusal, type RefusalCode } from "../protocol/refusal.js";
export {
  type AccountLike,
  type PrivateAccount,
  type PublicAccount,
  privateAccount,
  publicAccount,
  type TestAccount,
} from "./accounts.js";
export {
  type CallAccounts,
  type CallOptions,
  type StartingAccount,
  TestChain,
  type TestChainOptions,
} from "./chain.js";
export { expectFailure } from "./expect-failure.js";
export type { AccountChange, CallSummary, Receipt } from "./receipt.js";
export { type ProgramChecks, programChecks } from "./vite-plugin.js";
