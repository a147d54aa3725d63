import { concatBytes, equalBytes, utf8 } from "../../protocol/bytes.js";
import {
  bool,
  byteString,
  type Codec,
  checked,
  codecOf,
  decodeOrRefuse,
  list,
  oneOf,
  struct,
  text,
  u8,
  u16,
  u128,
  variants,
} from "../../protocol/codec.js";
import * as limits from "../../protocol/limits.js";
import { Refusal } from "../../protocol/refusal.js";
import { isChainText } from "../../protocol/text.js";
import type { FieldDescription, FieldType, Layout } from "../description.js";
import { CAPACITY } from "./capacity.js";
import {
  type AccountEffect,
  BASIC_OPS,
  BYTECODE_VERSION,
  type CallAccount,
  type ChainedCall,
  HASH_OPS,
  type Instruction,
  type InstructionAccount,
  isHashStep,
  PRODUCT_OPS,
  type ProgramCode,
  type Seed,
  SIGNING_HINTS,
  type Step,
  type Windows,
} from "./shape.js";

export const NAME_BYTES_MAX = 48;
export const SENTENCE_BYTES_MAX = 240;
export const LAYOUTS_MAX = 16;
export const FIELDS_MAX = 24;
export const VARIANTS_MAX = 32;
export const CONSTANT_BLOB_BYTES_MAX = 4096;

const { large } = CAPACITY;
const STEPS_MAX = large.basicSteps + large.productSteps + large.hashSteps + large.sha256Steps;
const MAGIC = utf8("NSSA");

/** Safe as it stands in a terminal, a flag, a URL or a page. */
export const isName = (candidate: string): boolean => /^[A-Za-z][A-Za-z0-9_-]*$/.test(candidate);

const name = checked(
  text(NAME_BYTES_MAX, "a name"),
  isName,
  "a name must be a letter, then letters, digits, _ or -",
);
const sentence = checked(
  text(SENTENCE_BYTES_MAX, "a message or summary"),
  isChainText,
  "a message or summary has a control character",
);
const operand = u16;
const operands = (max: number, what: string): Codec<readonly number[]> => list(operand, max, what);

const bare = codecOf<object>({ encodeStream: () => {}, decodeStream: () => ({}) });
const inBlob = struct({ blob: u8 });
const fieldType = variants<FieldType>("type", {
  u8: bare,
  u32: bare,
  u64: bare,
  u128: bare,
  bool: bare,
  id: bare,
  "optional-id": bare,
  "program-id": bare,
  bytes32: bare,
  enum: struct({ variants: list(name, VARIANTS_MAX, "variants") }),
  text: inBlob,
  bytes: inBlob,
});
const fields = list(struct<FieldDescription>({ name, type: fieldType }), FIELDS_MAX, "fields");

const op = oneOf([...BASIC_OPS, ...PRODUCT_OPS, ...HASH_OPS], "operation");
const hashInputs = operands(limits.HASH_WORDS_MAX, "words in a hash");
const step = codecOf<Step>({
  encodeStream: (writer, value) => {
    op.encodeStream(writer, value.op);
    operand.encodeStream(writer, value.guard);
    if (isHashStep(value)) return hashInputs.encodeStream(writer, value.inputs);
    operand.encodeStream(writer, value.a);
    operand.encodeStream(writer, value.b);
    if (value.op === "assert") sentence.encodeStream(writer, value.message);
  },
  decodeStream: (reader) => {
    const [kind, guard] = [op.decodeStream(reader), operand.decodeStream(reader)];
    if (kind === "hash" || kind === "sha256")
      return { op: kind, guard, inputs: hashInputs.decodeStream(reader) };
    const [a, b] = [operand.decodeStream(reader), operand.decodeStream(reader)];
    return kind === "assert"
      ? { op: kind, guard, a, b, message: sentence.decodeStream(reader) }
      : { op: kind, guard, a, b };
  },
});

const account = struct<InstructionAccount>({
  name,
  signs: oneOf(SIGNING_HINTS, "signing hint"),
  effect: struct<AccountEffect>({
    balance: operand,
    writeGuard: operand,
    words: operands(limits.DATA_WORDS_MAX, "data words"),
    blob: operand,
    claim: operand,
    seed: struct<Seed>({ guard: operand, low: operand, high: operand, allowsPrivate: bool }),
  }),
});

const call = struct<ChainedCall>({
  guard: operand,
  programLow: operand,
  programHigh: operand,
  selector: u8,
  accounts: list(
    struct<CallAccount>({ index: u8, withSeed: bool }),
    limits.ACCOUNTS_MAX,
    "accounts in a chained call",
  ),
  words: operands(limits.ARGUMENT_WORDS_MAX, "argument words in a chained call"),
  blobs: operands(limits.ARGUMENT_BLOBS_MAX, "blobs in a chained call"),
});

const instruction = struct<Instruction>({
  name,
  summary: sentence,
  args: fields,
  accounts: list(account, large.accounts, "accounts"),
  constants: list(u128, large.constants, "constants"),
  constantBlobs: list(
    byteString(CONSTANT_BLOB_BYTES_MAX, "a constant blob"),
    large.constantBlobs,
    "constant blobs",
  ),
  steps: list(step, STEPS_MAX, "steps"),
  calls: list(call, large.calls, "chained calls"),
  windows: struct<Windows>({ blockFrom: operand, blockTo: operand, timeFrom: operand, timeTo: operand }),
});

const programCode = struct<ProgramCode>({
  name,
  summary: sentence,
  layouts: list(struct<Layout>({ name, tag: u128, fields }), LAYOUTS_MAX, "layouts"),
  instructions: list(instruction, limits.INSTRUCTIONS_MAX, "instructions"),
});

export function encodeBytecode(code: ProgramCode): Uint8Array {
  return concatBytes(MAGIC, Uint8Array.of(BYTECODE_VERSION), programCode.encode(code));
}

/** Checks the encoding only. `loadProgram` checks the rest. */
export function decodeBytecode(bytecode: Uint8Array): ProgramCode {
  if (bytecode.length > limits.BYTECODE_BYTES_MAX) {
    throw new Refusal(
      "limit-exceeded",
      `The bytecode has ${bytecode.length} bytes, where the limit is ${limits.BYTECODE_BYTES_MAX}.`,
    );
  }
  const version = bytecode[MAGIC.length];
  if (version === undefined || !equalBytes(bytecode.subarray(0, MAGIC.length), MAGIC)) {
    throw new Refusal("invalid-bytecode", "This is not a built program.", {
      hint: "Build one with `nssa program build`.",
    });
  }
  if (version !== BYTECODE_VERSION) {
    throw new Refusal(
      "invalid-bytecode",
      `The bytecode has version ${version}, and this release reads version ${BYTECODE_VERSION}.`,
      {
        hint: "Upgrade nssa-chain, or build the program with this release.",
      },
    );
  }
  return decodeOrRefuse(programCode, bytecode.subarray(MAGIC.length + 1), "bytecode", "invalid-bytecode");
}

/** Of valid bytecode, without decoding the rest. */
export function bytecodeName(bytecode: Uint8Array): string {
  return name.decode(bytecode.subarray(MAGIC.length + 1), { allowUnreadBytes: true });
}
