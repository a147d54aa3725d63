// Blocks and results in the JSON of CometBFT 0.38.

import type {
  AppEvent,
  ConsensusParams,
  QueryResult,
  TxResult,
  ValidatorUpdate,
} from "../app/consensus-interface.js";
import { sha256, toHex } from "../protocol/bytes.js";
import { consensusAddress } from "../protocol/consensus-key.js";
import { at } from "../protocol/errors.js";
import { transactionHash } from "../protocol/transaction-codec.js";
import { FIRST_PROTOCOL } from "../protocol/versions.js";
import { type DevBlock, type TxPlace, transactionPath, transactionsRoot } from "./block.js";

export const BLOCK_PROTOCOL = "11";
const VOTE_FOR_BLOCK = 2;

export const upperHex = (bytes: Uint8Array): string => toHex(bytes).toUpperCase();
export const toBase64 = (bytes: Uint8Array): string => Buffer.from(bytes).toString("base64");
export const timeJson = (ms: bigint): string => new Date(Number(ms)).toISOString();

const optionalBase64 = (bytes: Uint8Array | undefined): string | null =>
  bytes?.length ? toBase64(bytes) : null;
const nullIfEmpty = <T>(items: readonly T[]): readonly T[] | null => (items.length > 0 ? items : null);

/** Fills the header's fields that only consensus gives a meaning. */
const HASH_OF_NOTHING = upperHex(sha256());
const NO_SIGNATURE = toBase64(new Uint8Array(64));

export function blockIdJson(hash: Uint8Array | undefined): object {
  const text = hash ? upperHex(hash) : "";
  return { hash: text, parts: { total: hash ? 1 : 0, hash: text } };
}

export function headerJson(block: DevBlock, chainId: string): object {
  return {
    version: {
      block: BLOCK_PROTOCOL,
      app: String(block.paramsBefore?.version?.app ?? FIRST_PROTOCOL.version),
    },
    chain_id: chainId,
    height: String(block.height),
    time: timeJson(block.timeMs),
    last_block_id: blockIdJson(block.parentHash),
    last_commit_hash: HASH_OF_NOTHING,
    data_hash: upperHex(transactionsRoot(block.txs)),
    validators_hash: HASH_OF_NOTHING,
    next_validators_hash: HASH_OF_NOTHING,
    consensus_hash: HASH_OF_NOTHING,
    app_hash: upperHex(block.previousAppHash),
    last_results_hash: HASH_OF_NOTHING,
    evidence_hash: HASH_OF_NOTHING,
    proposer_address: upperHex(block.proposer),
  };
}

/** With no block, the empty commit that a first block holds. */
export function commitJson(block: DevBlock | undefined): object {
  return {
    height: String(block?.height ?? 0),
    round: 0,
    block_id: blockIdJson(block?.hash),
    signatures: (block?.validators ?? []).map(({ publicKey }) => ({
      block_id_flag: VOTE_FOR_BLOCK,
      validator_address: upperHex(consensusAddress(publicKey)),
      timestamp: timeJson(block?.timeMs ?? 0n),
      signature: NO_SIGNATURE,
    })),
  };
}

export function blockJson(block: DevBlock, parent: DevBlock | undefined, chainId: string): object {
  return {
    block_id: blockIdJson(block.hash),
    block: {
      header: headerJson(block, chainId),
      data: { txs: block.txs.map(toBase64) },
      evidence: { evidence: [] },
      last_commit: commitJson(parent),
    },
  };
}

export function blockMetaJson(block: DevBlock, chainId: string): object {
  return {
    block_id: blockIdJson(block.hash),
    block_size: String(totalBytes(block.txs)),
    header: headerJson(block, chainId),
    num_txs: String(block.txs.length),
  };
}

export function totalBytes(txs: readonly Uint8Array[]): number {
  return txs.reduce((sum, tx) => sum + tx.length, 0);
}

export function eventJson({ type, attributes }: AppEvent): object {
  return { type, attributes: attributes.map(({ key, value, index }) => ({ key, value, index })) };
}

export function resultJson(result: TxResult): object {
  return {
    code: result.code,
    data: optionalBase64(result.data),
    log: result.log ?? "",
    info: "",
    gas_wanted: String(result.gasWanted ?? 0),
    gas_used: String(result.gasUsed ?? 0),
    events: (result.events ?? []).map(eventJson),
    codespace: result.codespace ?? "",
  };
}

export function validatorUpdateJson({ publicKey, power }: ValidatorUpdate): object {
  const key = { type: "tendermint.crypto.PublicKey_Ed25519", value: { ed25519: toBase64(publicKey) } };
  return { pub_key: { Sum: key }, power: power > 0n ? String(power) : undefined };
}

export function blockResultsJson(block: DevBlock): object {
  return {
    height: String(block.height),
    txs_results: nullIfEmpty(block.results.map(resultJson)),
    finalize_block_events: nullIfEmpty(block.events.map(eventJson)),
    validator_updates: nullIfEmpty(block.validatorUpdates.map(validatorUpdateJson)),
    consensus_param_updates: null,
    app_hash: toBase64(block.appHash),
  };
}

export function transactionJson({ block, index }: TxPlace, prove: boolean): object {
  const tx = at(block.txs, index);
  return {
    hash: upperHex(transactionHash(tx)),
    height: String(block.height),
    index,
    tx_result: resultJson(at(block.results, index)),
    tx: toBase64(tx),
    proof: prove ? inclusionJson(block.txs, index) : undefined,
  };
}

function inclusionJson(txs: readonly Uint8Array[], index: number): object {
  const tx = at(txs, index);
  return {
    root_hash: upperHex(transactionsRoot(txs)),
    data: toBase64(tx),
    proof: {
      total: String(txs.length),
      index: String(index),
      leaf_hash: toBase64(transactionsRoot([tx])),
      aunts: transactionPath(txs, index).map(toBase64),
    },
  };
}

export function validatorJson({ publicKey, power }: ValidatorUpdate): object {
  return {
    address: upperHex(consensusAddress(publicKey)),
    pub_key: { type: "tendermint/PubKeyEd25519", value: toBase64(publicKey) },
    voting_power: String(power),
  };
}

export function queryJson(result: QueryResult): object {
  const ops = result.proofOps?.map(({ type, key, data }) => ({
    type,
    key: toBase64(key),
    data: toBase64(data),
  }));
  return {
    code: result.code,
    log: result.log ?? "",
    info: "",
    index: "0",
    key: optionalBase64(result.key),
    value: optionalBase64(result.value),
    proofOps: ops?.length ? { ops } : null,
    height: String(result.height),
    codespace: result.codespace ?? "",
  };
}

export function consensusParamsJson({ block, evidence, validator, version }: ConsensusParams): object {
  return {
    block: block && { max_bytes: String(block.maxBytes), max_gas: String(block.maxGas) },
    evidence: evidence && {
      max_age_num_blocks: String(evidence.maxAgeBlocks),
      max_age_duration: String(evidence.maxAgeMs * 1_000_000n),
      max_bytes: String(evidence.maxBytes),
    },
    validator: validator && { pub_key_types: validator.publicKeyTypes },
    version: version && { app: String(version.app) },
    abci: { vote_extensions_enable_height: "0" },
  };
}
