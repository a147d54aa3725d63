import {
  authenticatedTransfer,
  builtInPrograms,
  clockGenesis,
  faucetGenesis,
  pinataGenesis,
} from "../programs/index.js";
import { type Account, NO_DATA } from "../protocol/account.js";
import { toHex } from "../protocol/bytes.js";
import { formatAccountId } from "../protocol/ids.js";
import { commitmentOf, privateAccountId } from "../protocol/private-account.js";
import { encryptOutput } from "../secrets/encrypt-output.js";
import { randomWord } from "../secrets/random.js";
import { sumAmounts } from "../staking/amounts.js";
import type { GenesisValidator } from "../staking/lifecycle.js";
import { checkFields, fieldError } from "../system/editable.js";
import type { KeyManifest } from "../zk/keys/manifest.js";
import type { AppState } from "./app-state.js";
import { encodeAppState } from "./app-state-json.js";
import type { AccountInput, GenesisConfig, PrivateAccountInput, ValidatorInput } from "./config.js";
import { consensusParamsFor, firstValidators } from "./consensus.js";
import { checkConsistency, checkRewardRoom } from "./consistency.js";
import type { GenesisDocument } from "./document.js";
import * as fields from "./fields.js";

/** What the caller adds to a config. */
export interface GenesisInputs {
  readonly chainId?: string | undefined;
  /** By default the config's, or now. */
  readonly time?: Date | undefined;
  readonly keys?: KeyManifest | undefined;
  readonly validators?: readonly ValidatorInput[] | undefined;
  readonly accounts?: readonly AccountInput[] | undefined;
  readonly privateAccounts?: readonly PrivateAccountInput[] | undefined;
}

export function generateGenesis(config: GenesisConfig, inputs: GenesisInputs = {}): GenesisDocument {
  const chainId = checkFields(fields.chainId, inputs.chainId ?? config.chainId, "The chain id");
  const time = inputs.time ?? config.time ?? new Date();
  return genesisDocument(buildAppState(config, { ...inputs, time }), config, chainId, time);
}

export function genesisDocument(
  state: AppState,
  config: GenesisConfig,
  chainId: string,
  time: Date,
): GenesisDocument {
  if (state.validators.length === 0)
    throw fieldError(
      config.source,
      ["validators"],
      "a network needs at least one",
      "Pass --validator with the validator.json that `nssa init` wrote, or add [[validators]] to the config.",
    );
  checkRewardRoom(state, config.source);
  return {
    genesis_time: time.toISOString(),
    chain_id: chainId,
    initial_height: String(config.initialHeight),
    consensus_params: consensusParamsFor(state),
    validators: firstValidators(state),
    app_hash: "",
    app_state: encodeAppState(state),
  };
}

export function buildAppState(config: GenesisConfig, inputs: GenesisInputs = {}): AppState {
  const { defaults, parameters, faucetPayouts, hasPinatas, source } = config;
  const validators = [...config.validators, ...(inputs.validators ?? [])];
  const listed = [...config.accounts, ...(inputs.accounts ?? [])];
  const time = inputs.time ?? config.time ?? new Date();
  const state: AppState = {
    protocol: config.protocol,
    parameters,
    keys: inputs.keys,
    programs: builtInPrograms({ pinatas: hasPinatas }).map((program) => ({ name: program.name, program })),
    accounts: [
      ...[...listed, ...operatorAccounts(validators, listed, source)].map(({ id, balance }) => ({
        id,
        account: nativeAccount(balance ?? defaults.balance, 0n),
      })),
      ...clockGenesis(BigInt(time.getTime())),
      ...faucetGenesis(sumAmounts(faucetPayouts)),
      ...(hasPinatas ? pinataGenesis(parameters.pinata) : []),
    ],
    privateAccounts: [...config.privateAccounts, ...(inputs.privateAccounts ?? [])].map((input) =>
      privateAccount(input, input.balance ?? defaults.balance),
    ),
    faucetPayouts,
    validators: validators.map((input) => newGenesisValidator(input, config)),
  };
  refuseRepeatedAddresses(config);
  checkConsistency(state, source);
  return state;
}

export function newGenesisValidator(
  { name, consensusKey, operator, stake, commissionBasisPoints }: ValidatorInput,
  { defaults }: GenesisConfig,
): GenesisValidator {
  return {
    name: checkFields(fields.validatorName, name, "A validator's name"),
    consensusKey,
    operator,
    stake: stake ?? defaults.stake,
    commissionBasisPoints: commissionBasisPoints ?? defaults.commissionBasisPoints,
  };
}

function nativeAccount(balance: bigint, nonce: bigint): Account {
  return { owner: authenticatedTransfer.id, balance, data: NO_DATA, nonce };
}

/** Each operator once, unless it is among the listed accounts already. */
export function operatorAccounts(
  validators: readonly ValidatorInput[],
  listed: readonly AccountInput[],
  source: string,
): AccountInput[] {
  const funded = new Set(listed.map(({ id }) => toHex(id)));
  return validators.flatMap(({ operator: id, balance }) => {
    const isFunded = funded.has(toHex(id));
    if (isFunded && balance !== undefined)
      throw fieldError(
        source,
        ["validators"],
        `the operator ${formatAccountId(id)} is given a balance twice`,
      );
    funded.add(toHex(id));
    return isFunded ? [] : [{ id, balance }];
  });
}

/** Each entry becomes an account with an id of its own, so a line pasted twice would pay twice unnoticed. */
function refuseRepeatedAddresses({ privateAccounts, source }: GenesisConfig): void {
  const seen = new Set<bigint>();
  privateAccounts.forEach(({ address }, index) => {
    if (seen.has(address.npk))
      throw fieldError(source, ["private_accounts", index, "address"], "is listed twice");
    seen.add(address.npk);
  });
}

function privateAccount(
  { address, identifier = randomWord() }: PrivateAccountInput,
  balance: bigint,
): AppState["privateAccounts"][number] {
  const kind = { identifier };
  const id = privateAccountId(address.npk, kind);
  const account = nativeAccount(balance, randomWord());
  const output = encryptOutput({ kind, account }, address, {
    commitment: commitmentOf(id, account),
    index: 0,
  });
  return { id, account, output };
}
