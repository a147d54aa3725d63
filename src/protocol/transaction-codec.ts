import { accountStateCodec } from "./account.js";
import { pad, sha256 } from "./bytes.js";
import {
  bool,
  byteString,
  bytes32,
  type Codec,
  decodeOrRefuse,
  field,
  fixedBytes,
  list,
  oneOf,
  struct,
  text,
  u8,
  u64,
  u128,
  variants,
} from "./codec.js";
import type { DisclosedHash } from "./digests.js";
import * as limits from "./limits.js";
import { encryptedOutputCodec } from "./output.js";
import { Refusal } from "./refusal.js";
import { stakingActionCodec } from "./staking-action.js";
import {
  type DeploymentMessage,
  type InstructionData,
  PROOF_BYTES,
  type PrivateAccountChange,
  type PrivateMessage,
  type ProofBundle,
  type PublicAccountChange,
  type PublicMessage,
  SIZE_CLASSES,
  type StakingMessage,
  type Transaction,
  type UnsignedTransaction,
  type Witness,
} from "./transaction.js";
import { NEWEST_PROTOCOL, type Protocol, perProtocol } from "./versions.js";
import { messageWindowCodec } from "./window.js";

const envelope = {
  nonces: list(u128, limits.SIGNERS_MAX, "nonces"),
  chainId: text(limits.CHAIN_ID_BYTES_MAX, "chain id"),
  signers: list(bytes32, limits.SIGNERS_MAX, "signers"),
  gas: u64,
  fee: u128,
};

const publicMessage = struct<PublicMessage>({
  programId: bytes32,
  accountIds: list(bytes32, limits.ACCOUNTS_MAX, "accounts"),
  instruction: struct<InstructionData>({
    selector: u8,
    words: list(u128, limits.ARGUMENT_WORDS_MAX, "argument words"),
    blobs: list(
      byteString(limits.BLOB_BYTES_MAX, "an argument"),
      limits.ARGUMENT_BLOBS_MAX,
      "argument blobs",
    ),
  }),
  ...envelope,
});

const privateMessage = struct<PrivateMessage>({
  publicAccounts: list(
    struct<PublicAccountChange>({ id: bytes32, beforeDigest: field, after: accountStateCodec }),
    limits.ACCOUNTS_MAX,
    "public accounts",
  ),
  privateAccounts: list(
    struct<PrivateAccountChange>({ nullifier: field, commitment: field, output: encryptedOutputCodec }),
    limits.ACCOUNTS_MAX,
    "private accounts",
  ),
  root: field,
  blockWindow: messageWindowCodec,
  timeWindow: messageWindowCodec,
  disclosedHashes: list(
    struct<DisclosedHash>({ input: list(u128, limits.HASH_WORDS_MAX, "words in a hash"), output: bytes32 }),
    limits.DISCLOSED_HASHES_MAX,
    "disclosed hashes",
  ),
  isFeePrivate: bool,
  ...envelope,
});

const deploymentMessage = struct<DeploymentMessage>({
  bytecode: byteString(limits.BYTECODE_BYTES_MAX, "bytecode"),
  ...envelope,
});

const stakingMessage = (protocol: Protocol): Codec<StakingMessage> =>
  struct({ action: stakingActionCodec(protocol), ...envelope });

const witnesses = list(
  struct<Witness>({ signature: fixedBytes(64), publicKey: bytes32 }),
  limits.SIGNERS_MAX,
  "witnesses",
);

const proof = fixedBytes(PROOF_BYTES);
const proofBundle = struct<ProofBundle>({
  accounts: list(struct({ link: field, proof }), limits.ACCOUNTS_MAX, "account proofs"),
  calls: list(
    struct({ sizeClass: oneOf(SIZE_CLASSES, "size class"), proof }),
    limits.CALLS_MAX,
    "call proofs",
  ),
  handovers: list(field, limits.CALLS_MAX - 1, "handovers"),
});

/** A protocol reads what all before it read, and refuses the rest exactly as its own release did. */
const transactionIn = perProtocol((protocol) =>
  variants<Transaction>("kind of transaction", {
    public: struct({ message: publicMessage, witnesses }),
    private: struct({ message: privateMessage, witnesses, proof: proofBundle }),
    deployment: struct({ message: deploymentMessage, witnesses }),
    staking: struct({ message: stakingMessage(protocol), witnesses }),
  }),
);
const transaction = transactionIn(NEWEST_PROTOCOL);

const MESSAGES = {
  public: { codec: publicMessage, prefix: pad("/LEE/v0.3/Message/Public/") },
  private: { codec: privateMessage, prefix: pad("/LEE/v0.3/Message/Privacy/") },
  deployment: { codec: deploymentMessage, prefix: pad("/nssa-chain/v1/Message/Deploy/") },
  staking: { codec: stakingMessage(NEWEST_PROTOCOL), prefix: pad("/nssa-chain/v1/Message/Staking/") },
};

function withinSizeLimit(bytes: Uint8Array): Uint8Array {
  if (bytes.length <= limits.TX_BYTES_MAX) return bytes;
  throw new Refusal(
    "limit-exceeded",
    `The transaction has ${bytes.length} bytes, where the limit is ${limits.TX_BYTES_MAX}.`,
  );
}

export function encodeTransaction(tx: Transaction): Uint8Array {
  return withinSizeLimit(transaction.encode(tx));
}

/** Throws a `Refusal` for any bytes that `encodeTransaction` would not write. */
export function decodeTransaction(bytes: Uint8Array): Transaction {
  return decodeOrRefuse(transaction, withinSizeLimit(bytes), "transaction");
}

/** The same, on a chain that may not have every kind of transaction yet. */
export function decodeTransactionIn(protocol: Protocol, bytes: Uint8Array): Transaction {
  try {
    return decodeOrRefuse(transactionIn(protocol), withinSizeLimit(bytes), "transaction");
  } catch (error) {
    if (!(error instanceof Refusal) || protocol === NEWEST_PROTOCOL || !decodes(bytes)) throw error;
    throw new Refusal(
      error.code,
      `This kind of transaction needs a later protocol than the chain's, ${protocol.version}.`,
    );
  }
}

function decodes(bytes: Uint8Array): boolean {
  try {
    return Boolean(decodeTransaction(bytes));
  } catch {
    return false;
  }
}

/** What witnesses sign and proofs are bound to. */
export function messageHash({ kind, message }: UnsignedTransaction): Uint8Array {
  const { codec, prefix } = MESSAGES[kind];
  return sha256(prefix, (codec as Codec<typeof message>).encode(message));
}

/** The same, read from the transaction's own bytes, which saves encoding it again. */
export function messageHashOfEncoded(tx: Transaction, bytes: Uint8Array): Uint8Array {
  if (tx.kind === "private") return messageHash(tx);
  const witnessBytes = 4 + tx.witnesses.length * (64 + 32);
  return sha256(MESSAGES[tx.kind].prefix, bytes.subarray(1, bytes.length - witnessBytes));
}

/** CometBFT's hash of a transaction. */
export function transactionHash(bytes: Uint8Array): Uint8Array {
  return sha256(bytes);
}
