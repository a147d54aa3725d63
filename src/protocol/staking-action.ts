import { utf8 } from "./bytes.js";
import {
  bytes32,
  type Codec,
  fixedBytes,
  optional,
  struct,
  text,
  u16,
  u128,
  type Variants,
  variants,
} from "./codec.js";
import { VALIDATOR_NAME_BYTES_MAX } from "./limits.js";
import { isChainText } from "./text.js";
import type { Protocol } from "./versions.js";

/** A validator's Ed25519 consensus key, 32 bytes. */
export type ConsensusKey = Uint8Array;

export type StakingAction =
  | {
      readonly kind: "register";
      readonly validator: ConsensusKey;
      /** The consensus key's signature over the operator account and the chain id. */
      readonly keyProof: Uint8Array;
      readonly name: string;
      readonly commissionBasisPoints: number;
      readonly amount: bigint;
    }
  | { readonly kind: "stake"; readonly validator: ConsensusKey; readonly amount: bigint }
  | { readonly kind: "unstake"; readonly validator: ConsensusKey; readonly amount: bigint }
  | { readonly kind: "withdraw"; readonly validator: ConsensusKey }
  | { readonly kind: "unjail"; readonly validator: ConsensusKey }
  | ValidatorChange;

/** By the operator. Any key that the validator has had names it. */
export type ValidatorChange =
  | {
      readonly kind: "edit";
      readonly validator: ConsensusKey;
      /** What is left out stays as it is. */
      readonly name?: string | undefined;
      readonly commissionBasisPoints?: number | undefined;
    }
  | {
      readonly kind: "rotate";
      readonly validator: ConsensusKey;
      readonly newKey: ConsensusKey;
      /** The new key's, as for `register`. */
      readonly keyProof: Uint8Array;
    };

const validatorName = text(VALIDATOR_NAME_BYTES_MAX, "validator name");

const FIRST_ACTIONS: Variants<Exclude<StakingAction, ValidatorChange>> = {
  register: struct({
    validator: bytes32,
    keyProof: fixedBytes(64),
    name: validatorName,
    commissionBasisPoints: u16,
    amount: u128,
  }),
  stake: struct({ validator: bytes32, amount: u128 }),
  unstake: struct({ validator: bytes32, amount: u128 }),
  withdraw: struct({ validator: bytes32 }),
  unjail: struct({ validator: bytes32 }),
};

const CHANGES: Variants<ValidatorChange> = {
  edit: struct({ validator: bytes32, name: optional(validatorName), commissionBasisPoints: optional(u16) }),
  rotate: struct({ validator: bytes32, newKey: bytes32, keyProof: fixedBytes(64) }),
};

export function stakingActionCodec({ allowsValidatorChanges }: Protocol): Codec<StakingAction> {
  const actions = allowsValidatorChanges ? { ...FIRST_ACTIONS, ...CHANGES } : FIRST_ACTIONS;
  return variants("staking action", actions as Variants<StakingAction>);
}

export function isValidatorName(name: string): boolean {
  return name !== "" && utf8(name).length <= VALIDATOR_NAME_BYTES_MAX && isChainText(name);
}
