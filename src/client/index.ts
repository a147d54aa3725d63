export { Client, type ClientOptions } from "./client.js";
export type {
  AccountDescription,
  DecodedBlock,
  DecodedCall,
  DecodedTransaction,
  FailureCode,
  TransactionResult,
} from "./decode.js";
export type { SendOptions, WaitOptions } from "./delivery.js";
export type { Draft } from "./draft.js";
export { FeeError } from "./fees.js";
export {
  accountToJson,
  blockToJson,
  headerToJson,
  outcomeToJson,
  previewToJson,
  programToJson,
  transactionToJson,
} from "./json.js";
export type {
  BlockJson,
  CallJson,
  DescribedAccountJson,
  HeaderJson,
  OutcomeJson,
  PreviewJson,
  ProgramJson,
  TransactionJson,
} from "./json-types.js";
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
} from "./outcome.js";
export {
  type AccountChange,
  type Disclosure,
  describeDisclosure,
  type Payer,
  type Preview,
  type PreviewedCall,
} from "./preview.js";
export type { ChainProgram, ProgramReference } from "./programs.js";
export type { ProofOptions, Proven } from "./proven.js";
export type { Prover } from "./prover.js";
export type { ChainFacts, QueryOptions } from "./queries.js";
export type { SearchOptions, SubscribeOptions } from "./reader.js";
export type {
  CallAccount,
  CallRequest,
  DeploymentRequest,
  FeeOptions,
  PrivateAccount,
  StakingRequest,
} from "./requests.js";
export type { BlockHeader, ChainEvent, NodeStatus } from "./rpc-types.js";
export {
  keySigner,
  type SignedTransaction,
  type Signer,
  signedFromBytes,
  signedFromTransaction,
  signerId,
} from "./signer.js";
export { httpTransport, RpcError, type Transport } from "./transport.js";
export { parseNodeUrl } from "./url.js";
