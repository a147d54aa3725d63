// The part of a genesis file that CometBFT reads, as it follows from the app state.

import { toHex } from "../protocol/bytes.js";
import { consensusAddress, formatConsensusAddress, formatConsensusKey } from "../protocol/consensus-key.js";
import { invariant } from "../protocol/errors.js";
import { TX_BYTES_MAX } from "../protocol/limits.js";
import { EVIDENCE_BYTES_MAX, evidenceWindow } from "../protocol/parameters.js";
import { initStaking } from "../staking/index.js";
import { Overlay } from "../state/overlay.js";
import type { AppState } from "./app-state.js";

export const ED25519_KEY_TYPE = "tendermint/PubKeyEd25519";
export const NANOSECONDS_PER_MS = 1_000_000n;
/** A proposal is one gRPC reply, and CometBFT takes none of 4 MiB. */
export const BLOCK_BYTES_MAX = 3.5 * 1024 * 1024;
/** The largest transaction, beside the evidence, a header and the largest commit. */
export const BLOCK_BYTES_MIN = TX_BYTES_MAX + EVIDENCE_BYTES_MAX + 64 * 1024;

export interface ConsensusParamsJson {
  readonly block: { readonly max_bytes: string; readonly max_gas: string };
  readonly evidence: {
    readonly max_age_num_blocks: string;
    readonly max_age_duration: string;
    readonly max_bytes: string;
  };
  readonly validator: { readonly pub_key_types: readonly string[] };
  readonly version: { readonly app: string };
}

export interface GenesisValidatorJson {
  readonly address: string;
  readonly pub_key: { readonly type: string; readonly value: string };
  readonly power: string;
  readonly name: string;
}

export function consensusParamsFor({ protocol, parameters }: AppState): ConsensusParamsJson {
  const { blocks, ms } = evidenceWindow(parameters);
  return {
    // The app enforces the gas cap. Given one, CometBFT would offer it only the oldest transactions to order.
    block: { max_bytes: String(BLOCK_BYTES_MAX), max_gas: "-1" },
    evidence: {
      max_age_num_blocks: String(blocks),
      max_age_duration: String(ms * NANOSECONDS_PER_MS),
      max_bytes: String(EVIDENCE_BYTES_MAX),
    },
    validator: { pub_key_types: ["ed25519"] },
    version: { app: String(protocol.version) },
  };
}

/** The set that InitChain will answer with, found by running the same code. */
export function firstValidators({ parameters, validators }: AppState): GenesisValidatorJson[] {
  const accounts = {
    balanceOf: (): undefined => undefined,
    setBalance: (): void => invariant(false, "genesis stakes come from no account"),
  };
  const context = { state: new Overlay(), accounts, parameters, chainId: "", height: 0n, timeMs: 0n };
  const powers = new Map(
    initStaking(context, validators).map(({ publicKey, power }) => [toHex(publicKey), power]),
  );
  return validators.flatMap(({ consensusKey, name }) => {
    const power = powers.get(toHex(consensusKey));
    if (power === undefined) return [];
    const address = formatConsensusAddress(consensusAddress(consensusKey));
    const key = { type: ED25519_KEY_TYPE, value: formatConsensusKey(consensusKey) };
    return [{ address, pub_key: key, power: String(power), name }];
  });
}
