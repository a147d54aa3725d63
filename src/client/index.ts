export { Client, type ClientOptions } from "./client.js";
export type { Draft } from "./drafting/draft.js";
export { expiryOf } from "./drafting/expiry.js";
export { FeeError } from "./drafting/fees.js";
export {
  type AccountChange,
  type Disclosure,
  describeDisclosure,
  type Payer,
  type Preview,
  type PreviewedCall,
} from "./drafting/preview.js";
export type { KeyCheck, Prover } from "./drafting/prover.js";
export type {
  CallAccount,
  CallRequest,
  DeploymentRequest,
  FeeOptions,
  PrivateAccount,
  StakingRequest,
} from "./drafting/requests.js";
export {
  accountToJson,
  blockToJson,
  headerToJson,
  outcomeToJson,
  previewToJson,
  programToJson,
  transactionToJson,
} from "./json/to-json.js";
export type {
  BlockJson,
  CallJson,
  DescribedAccountJson,
  HeaderJson,
  OutcomeJson,
  PreviewJson,
  ProgramJson,
  TransactionJson,
} from "./json/types.js";
export type { ChainFacts, ChainHead } from "./reading/chain-facts.js";
export type {
  AccountDescription,
  DecodedBlock,
  DecodedCall,
  DecodedTransaction,
  FailureCode,
  TransactionResult,
} from "./reading/decode.js";
export type { IndexPage, IndexPageOptions } from "./reading/indexed-page.js";
export type { ChainProgram, ProgramReference } from "./reading/programs.js";
export type { ProofOptions, Proven } from "./reading/proven.js";
export type { QueryOptions } from "./reading/queries.js";
export type { SearchOptions, SubscribeOptions } from "./reading/reader.js";
export { httpTransport, RpcError, type Transport } from "./rpc/transport.js";
export type { BlockHeader, ChainEvent, NodeStatus } from "./rpc/types.js";
export { parseNodeUrl } from "./rpc/url.js";
export type { SendOptions, WaitOptions } from "./sending/delivery.js";
export { excludes, type Fate } from "./sending/fate.js";
export {
  assertCommitted,
  type Committed,
  type Failed,
  formatHash,
  needsNewProof,
  type Outcome,
  type Pending,
  parseHash,
  type Refused,
} from "./sending/outcome.js";
export {
  keySigner,
  type SignedTransaction,
  type Signer,
  signedFromBytes,
  signedFromTransaction,
  signerId,
} from "./sending/signer.js";
