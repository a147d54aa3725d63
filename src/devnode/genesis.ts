import { ed25519 } from "@noble/curves/ed25519.js";
import type { InitChainRequest } from "../app/consensus-interface.js";
import { NANOSECONDS_PER_MS } from "../genesis/consensus.js";
import {
  type ConfigOptions,
  type GenesisDocument,
  generateGenesis,
  loadGenesisConfig,
} from "../genesis/index.js";
import { utf8 } from "../protocol/bytes.js";
import { invariant } from "../protocol/errors.js";
import { noProgress } from "../system/progress.js";
import type { WalletHome } from "../wallet/create.js";
import type { KeyManifest } from "../zk/keys/manifest.js";

export const FUNDED_LABELS = {
  public: ["alice", "bob", "carol", "operator"],
  private: ["alice-private"],
} as const;
const CHAIN_ID = "nssa-devnode";

export interface DevGenesisOptions extends ConfigOptions {
  readonly chainId?: string | undefined;
}

/** Funds the wallet's labelled accounts, and makes its `operator` the one validator. */
export function devGenesis(
  options: DevGenesisOptions,
  wallet: WalletHome,
  progress = noProgress,
): GenesisDocument {
  const config = loadGenesisConfig(options);
  for (const warning of config.warnings) progress(`Warning: ${warning}`);
  const operator = wallet.public.find(({ label }) => label === "operator");
  invariant(operator, "the wallet has an operator account");
  // Nobody signs a dev node's blocks, so the secret is not kept.
  const consensusKey = ed25519.getPublicKey(ed25519.utils.randomSecretKey());
  const isPresetsId = config.chainId === loadGenesisConfig({ preset: config.preset }).chainId;
  return generateGenesis(config, {
    chainId: options.chainId ?? (isPresetsId ? CHAIN_ID : undefined),
    validators: [{ name: "devnode", consensusKey, operator: operator.id }],
    accounts: wallet.public.map(({ id }) => ({ id })),
    privateAccounts: wallet.private.map(({ npk, vpk, identifier }) => ({
      address: { npk, vpk },
      identifier,
    })),
  });
}

export function withKeys(document: GenesisDocument, keys: KeyManifest): GenesisDocument {
  return { ...document, app_state: { ...document.app_state, keys } };
}

/** What CometBFT would send for this genesis. */
export function initChainRequest(document: GenesisDocument): InitChainRequest {
  const { block, evidence, validator, version } = document.consensus_params;
  return {
    chainId: document.chain_id,
    timeMs: BigInt(Date.parse(document.genesis_time)),
    initialHeight: BigInt(document.initial_height),
    consensusParams: {
      block: { maxBytes: BigInt(block.max_bytes), maxGas: BigInt(block.max_gas) },
      evidence: {
        maxAgeBlocks: BigInt(evidence.max_age_num_blocks),
        maxAgeMs: BigInt(evidence.max_age_duration) / NANOSECONDS_PER_MS,
        maxBytes: BigInt(evidence.max_bytes),
      },
      validator: { publicKeyTypes: validator.pub_key_types },
      version: { app: BigInt(version.app) },
    },
    validators: document.validators.map(({ pub_key, power }) => ({
      publicKey: new Uint8Array(Buffer.from(pub_key.value, "base64")),
      power: BigInt(power),
    })),
    appState: utf8(JSON.stringify(document.app_state)),
  };
}
