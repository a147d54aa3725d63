import type * as app from "../app/consensus-interface.js";
import type * as wire from "./wire.js";
import { fromBytes, fromInt64, toInt64 } from "./wire.js";

const NANOS_PER_MS = 1_000_000;
const EVIDENCE_KINDS = ["unknown", "duplicate-vote", "light-client-attack"] as const;

export function fromTime(time: wire.Time | null): bigint {
  return time ? fromInt64(time.seconds) * 1000n + BigInt(Math.trunc(time.nanos / NANOS_PER_MS)) : 0n;
}

export function toTime(ms: bigint): wire.Time {
  return { seconds: toInt64(ms / 1000n), nanos: Number(ms % 1000n) * NANOS_PER_MS };
}

function fromHeader({ height, time, proposerAddress }: wire.Header): Omit<app.Proposal, "txs"> {
  return { height: fromInt64(height), timeMs: fromTime(time), proposer: fromBytes(proposerAddress) };
}

export function fromProposal(proposal: wire.Proposal): app.Proposal {
  return { ...fromHeader(proposal), txs: proposal.txs.map(fromBytes) };
}

function fromValidator(validator: wire.Validator | null): Omit<app.Vote, "signed"> {
  return { address: fromBytes(validator?.address), power: fromInt64(validator?.power ?? 0) };
}

export function fromBlock(
  header: wire.Header,
  { lastCommit, misbehavior }: wire.Conduct,
  hasSigned: (vote: wire.VoteInfo) => boolean,
): app.BlockInfo {
  return {
    ...fromHeader(header),
    votes: (lastCommit?.votes ?? []).map((vote) => ({
      ...fromValidator(vote.validator),
      signed: hasSigned(vote),
    })),
    evidence: misbehavior.map(({ type, validator, height, time, totalVotingPower }) => ({
      kind: EVIDENCE_KINDS[type] ?? "unknown",
      ...fromValidator(validator),
      height: fromInt64(height),
      timeMs: fromTime(time),
      totalPower: fromInt64(totalVotingPower),
    })),
  };
}

export function fromValidatorUpdate({ pubKey, power }: wire.ValidatorUpdate): app.ValidatorUpdate {
  return { publicKey: fromBytes(pubKey?.ed25519), power: fromInt64(power) };
}

export function toValidatorUpdate({ publicKey, power }: app.ValidatorUpdate): wire.ValidatorUpdate {
  return { pubKey: { ed25519: publicKey }, power: toInt64(power) };
}

export function fromParams({
  block,
  evidence,
  validator,
  version,
}: wire.ConsensusParams): app.ConsensusParams {
  return {
    ...(block && { block: { maxBytes: fromInt64(block.maxBytes), maxGas: fromInt64(block.maxGas) } }),
    ...(evidence && {
      evidence: {
        maxAgeBlocks: fromInt64(evidence.maxAgeNumBlocks),
        maxAgeMs: fromTime(evidence.maxAgeDuration),
        maxBytes: fromInt64(evidence.maxBytes),
      },
    }),
    ...(validator && { validator: { publicKeyTypes: validator.pubKeyTypes } }),
    ...(version && { version: { app: fromInt64(version.app) } }),
  };
}

export function toParams(params: app.ConsensusParams | undefined): wire.ConsensusParams | undefined {
  if (!params) return undefined;
  const { block, evidence, validator, version } = params;
  return {
    block: block && { maxBytes: toInt64(block.maxBytes), maxGas: toInt64(block.maxGas) },
    evidence: evidence && {
      maxAgeNumBlocks: toInt64(evidence.maxAgeBlocks),
      maxAgeDuration: toTime(evidence.maxAgeMs),
      maxBytes: toInt64(evidence.maxBytes),
    },
    validator: validator && { pubKeyTypes: validator.publicKeyTypes },
    version: version && { app: toInt64(version.app) },
  };
}

export function toCheckResult({
  code,
  codespace,
  log,
  gasWanted = 0n,
  gasUsed = 0n,
}: app.CheckResult): object {
  return { code, codespace, log, gasWanted: toInt64(gasWanted), gasUsed: toInt64(gasUsed) };
}

export function toTxResult({
  code,
  codespace,
  log,
  gasWanted = 0n,
  gasUsed = 0n,
  data,
  events,
}: app.TxResult): object {
  return { code, codespace, log, gasWanted: toInt64(gasWanted), gasUsed: toInt64(gasUsed), data, events };
}

export function toQueryResult({
  code,
  codespace,
  log,
  height,
  key,
  value,
  proofOps,
}: app.QueryResult): object {
  return {
    code,
    codespace,
    log,
    height: toInt64(height),
    key,
    value,
    proofOps: proofOps?.length ? { ops: proofOps } : undefined,
  };
}

export function toBlockUpdates({ validatorUpdates, consensusParams }: app.BlockResult): object {
  return {
    validatorUpdates: validatorUpdates.map(toValidatorUpdate),
    consensusParamUpdates: toParams(consensusParams),
  };
}

export function fromSnapshot({ height, format, chunks, hash, metadata }: wire.Snapshot): app.Snapshot {
  return { height: fromInt64(height), format, chunks, hash: fromBytes(hash), metadata: fromBytes(metadata) };
}
