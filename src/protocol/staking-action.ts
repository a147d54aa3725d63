import { utf8 } from "./bytes.js";
import { bytes32, type Codec, fixedBytes, struct, text, u16, u128, variants } from "./codec.js";
import { VALIDATOR_NAME_BYTES_MAX } from "./limits.js";
import { isChainText } from "./text.js";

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
  | { readonly kind: "unjail"; readonly validator: ConsensusKey };

export const stakingActionCodec: Codec<StakingAction> = variants<StakingAction>("staking action", {
  register: struct({
    validator: bytes32,
    keyProof: fixedBytes(64),
    name: text(VALIDATOR_NAME_BYTES_MAX, "validator name"),
    commissionBasisPoints: u16,
    amount: u128,
  }),
  stake: struct({ validator: bytes32, amount: u128 }),
  unstake: struct({ validator: bytes32, amount: u128 }),
  withdraw: struct({ validator: bytes32 }),
  unjail: struct({ validator: bytes32 }),
});

export function isValidatorName(name: string): boolean {
  return name !== "" && utf8(name).length <= VALIDATOR_NAME_BYTES_MAX && isChainText(name);
}
