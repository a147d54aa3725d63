// `nssa-chain/sdk`: write programs in TypeScript. docs/authors/sdk.md is the reference.

export { CompileError, type SourceLocation } from "../compiler/errors.js";
export type { Account, Owner, SeededAccount } from "./account.js";
export { type Calls, call } from "./calls.js";
export { callerId, ownId, validBlocks, validTime, type Window } from "./context.js";
export { assert, reject, select, type When, when } from "./control.js";
export {
  accountId,
  type BlobType,
  bool,
  bytes,
  bytes32,
  type EnumType,
  enumOf,
  type Fields,
  optionalId,
  type PlainInputs,
  type PlainValues,
  programId,
  type TracedValues,
  type Type,
  text,
  u8,
  u32,
  u64,
  u128,
  type WrittenValues,
} from "./fields.js";
export {
  type HashInput,
  hash,
  label,
  type PlainHashInput,
  type PrivateSeed,
  pdaOf,
  plainHash,
  plainSha256,
  privateSeed,
  type Seed,
  sha256,
} from "./hashes.js";
export { type InstructionDefinition, instruction } from "./instruction.js";
export { type Layout, layout, type Union, union } from "./layout.js";
export { type Instructions, type ProgramDefinition, program } from "./program.js";
export type { UnionValue } from "./union-value.js";
export type { Blob, BlobLike, Bool, BoolLike, Enum, Id, IdLike, Word, WordLike } from "./values.js";
export { idOf, word } from "./values.js";
