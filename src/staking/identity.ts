// A validator's name, commission and consensus key: what they must be, and changing them.

import { equalBytes } from "../protocol/bytes.js";
import { consensusAddress, isSoundConsensusKey, verifyKeyProof } from "../protocol/consensus-key.js";
import { type AccountId, formatAccountId } from "../protocol/ids.js";
import { BASIS_POINTS } from "../protocol/parameters.js";
import { Refusal } from "../protocol/refusal.js";
import { type ConsensusKey, isValidatorName, type ValidatorChange } from "../protocol/staking-action.js";
import { plural, quote } from "../protocol/text.js";
import type { StakingContext } from "./context.js";
import type { Position } from "./position.js";
import { COMMISSION_RAISES, LATER_KEYS, SIGNING_KEYS, type Validator } from "./tables.js";
import { isTombstoned, signingKeyOf, validatorWithAddress } from "./validators.js";

const DAY_MS = 86_400_000n;

export function changeValidator(
  context: StakingContext,
  { validator, isOperator }: Position,
  change: ValidatorChange,
): void {
  if (!isOperator)
    throw new Refusal(
      "not-operator",
      `Only ${formatAccountId(validator.operator)} can change ${quote(validator.name)}.`,
    );
  refuseTombstoned(validator);
  if (change.kind === "rotate") {
    rotate(context, validator, change.newKey, change.keyProof);
    return;
  }
  const { name = validator.name, commissionBasisPoints = validator.commissionBasisPoints } = change;
  checkName(name);
  checkCommission(commissionBasisPoints);
  if (commissionBasisPoints > validator.commissionBasisPoints)
    countRaise(context, validator, commissionBasisPoints);
  validator.name = name;
  validator.commissionBasisPoints = commissionBasisPoints;
}

/** Delegators need time to leave, so a commission rises slowly. It may fall at any time. */
function countRaise(
  { state, parameters, timeMs }: StakingContext,
  validator: Validator,
  wanted: number,
): void {
  const address = consensusAddress(validator.key);
  const step = parameters.staking.commissionRaiseBasisPoints;
  const most = BigInt(validator.commissionBasisPoints) + step;
  if (BigInt(wanted) > most)
    throw new Refusal(
      "commission-raise-limit",
      `A commission rises by at most ${step} basis points a day, so to ${most} now, and not to ${wanted}.`,
    );
  const raisedAtMs = COMMISSION_RAISES.get(state, address);
  if (raisedAtMs !== undefined && timeMs < raisedAtMs + DAY_MS) {
    const minutes = (raisedAtMs + DAY_MS - timeMs + 59_999n) / 60_000n;
    throw new Refusal(
      "commission-raise-limit",
      `A commission rises once a day, and that of ${quote(validator.name)} can again in ${plural(minutes, "minute")}.`,
    );
  }
  COMMISSION_RAISES.put(state, timeMs, address);
}

function rotate(
  context: StakingContext,
  { key: first, operator }: Validator,
  key: ConsensusKey,
  proof: Uint8Array,
): void {
  checkKeyIsFree(context, key);
  checkKeyProof(context, key, proof, operator);
  SIGNING_KEYS.put(context.state, key, consensusAddress(first));
  LATER_KEYS.put(context.state, { key, first }, consensusAddress(key));
}

export function checkName(name: string): void {
  if (!isValidatorName(name))
    throw new Refusal(
      "bad-validator-name",
      `The name ${quote(name)} is empty or has unprintable characters.`,
    );
}

export function checkCommission(basisPoints: number): void {
  if (basisPoints > BASIS_POINTS)
    throw new Refusal(
      "bad-commission",
      `A commission of ${basisPoints} basis points is more than the whole, ${BASIS_POINTS}.`,
    );
}

/** `registrant` is the operator of a new validator. */
export function checkKeyIsFree({ state }: StakingContext, key: ConsensusKey, registrant?: AccountId): void {
  const holder = validatorWithAddress(state, consensusAddress(key));
  if (!holder) return;
  refuseTombstoned(holder);
  const has = equalBytes(signingKeyOf(state, holder), key) ? "already has" : "has had";
  throw new Refusal("consensus-key-taken", `The validator ${quote(holder.name)} ${has} this key.`, {
    hint:
      registrant && equalBytes(holder.operator, registrant) ? "It is yours: stake to it instead." : undefined,
  });
}

export function checkKeyProof(
  { chainId }: StakingContext,
  key: ConsensusKey,
  proof: Uint8Array,
  operator: AccountId,
): void {
  if (!isSoundConsensusKey(key))
    throw new Refusal("bad-consensus-key", "The consensus key is not an Ed25519 public key of prime order.");
  if (!verifyKeyProof(key, proof, chainId, operator))
    throw new Refusal(
      "bad-key-proof",
      `The consensus key has not signed for ${formatAccountId(operator)} on the chain ${quote(chainId)}.`,
    );
}

export function refuseTombstoned(validator: Validator): void {
  if (!isTombstoned(validator)) return;
  throw new Refusal(
    "validator-tombstoned",
    `${quote(validator.name)} signed twice at height ${validator.offenceHeight}, and its key is barred for good.`,
    { hint: "Its stakers can still unstake and withdraw." },
  );
}
