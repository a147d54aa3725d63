import { invariant } from "./errors.js";

export const WORD_BYTES = 16;
export const WORD_MAX = 2n ** 128n - 1n;
export const U64_MAX = 2n ** 64n - 1n;

/** CometBFT's RPC takes 1,000,000 bytes of JSON, and a transaction travels in it as base64. */
export const TX_BYTES_MAX = 512 * 1024;
/** CometBFT's own limit. */
export const CHAIN_ID_BYTES_MAX = 50;

/** Public and private accounts together. The call circuit's account table has this many slots. */
export const ACCOUNTS_MAX = 8;
/** Every account may sign, and so may a payer that is none of them. */
export const SIGNERS_MAX = ACCOUNTS_MAX + 1;
/** The first call and all that follow from it. */
export const CALLS_MAX = 11;

export const DATA_BYTES_MAX = 100 * 1024;
export const DATA_WORDS_MAX = 16;
/** Leaves room for all the words, so that a blob which fits one account fits any. */
export const BLOB_BYTES_MAX = DATA_BYTES_MAX - DATA_WORDS_MAX * WORD_BYTES;
export const ARGUMENT_WORDS_MAX = 16;
export const ARGUMENT_BLOBS_MAX = 2;

export const BYTECODE_BYTES_MAX = 256 * 1024;
export const INSTRUCTIONS_MAX = 16;
export const HASH_WORDS_MAX = 8;
export const SHA256_STEPS_MAX = 6;
/** Each call may disclose its own SHA-256 steps and a PDA check for each account. */
export const DISCLOSED_HASHES_MAX = CALLS_MAX * (SHA256_STEPS_MAX + ACCOUNTS_MAX);

export const COMMITMENT_TREE_DEPTH = 32;
/** Outputs are padded to a multiple of this. Any account with a blob of up to 103 bytes takes exactly one. */
export const OUTPUT_PADDING_BYTES = 512;
export const OUTPUT_BYTES_MAX = DATA_BYTES_MAX + OUTPUT_PADDING_BYTES;

export const VALIDATOR_NAME_BYTES_MAX = 64;

invariant((TX_BYTES_MAX * 4) / 3 < 1_000_000, "the largest transaction fits an RPC request");
invariant(BYTECODE_BYTES_MAX < TX_BYTES_MAX, "the largest program can be deployed");
invariant(ARGUMENT_BLOBS_MAX * BLOB_BYTES_MAX < TX_BYTES_MAX, "the largest arguments can be sent");
invariant(OUTPUT_BYTES_MAX % OUTPUT_PADDING_BYTES === 0, "the largest output is a padded length");
