// Whether a chain could live with a proposal. The tally and the wallet both ask here.

import type { Parameters } from "../protocol/parameters.js";
import {
  DEFAULT_PARAMETERS,
  mapParameters,
  parameterFault,
  parameterName,
  parameterRules,
  rewardRoomProblem,
} from "../protocol/parameters.js";
import { CLOSED_BLOCKS_MAX, CLOSED_BLOCKS_MIN, type Proposal } from "../protocol/proposal.js";
import { isChainText, quote } from "../protocol/text.js";
import { type CircuitSet, type Protocol, protocolOf } from "../protocol/versions.js";
import { sum } from "../staking/amounts.js";
import { powerScale } from "../staking/validator-set.js";
import { hasEnoughStake } from "../staking/validators.js";

/** A block may hold this many times the work that the default figures allow, of any kind. */
export const BLOCK_WORK_FACTOR_MAX = 25n;
/** A ballot may cost at most one part in this many of the supply. */
export const BALLOT_FEE_PARTS = 1_000n;

export interface Contender {
  readonly stake: bigint;
  readonly selfStake: bigint;
  readonly isInSet: boolean;
}

/** What a proposal is judged against. */
export interface Standing {
  readonly protocol: Protocol;
  readonly parameters: Parameters;
  readonly supply: bigint;
  /** The validators that are neither jailed nor tombstoned. */
  contenders(): readonly Contender[];
  hasKeys(circuits: CircuitSet): boolean;
  /** The hash of the circuits that a manifest is for, or what is wrong with it. */
  inspectKeys(manifest: Uint8Array): { readonly hash: string } | { readonly problem: string };
}

export interface Amendment {
  readonly protocol: Protocol;
  readonly parameters: Parameters;
  readonly keys: readonly { readonly circuits: CircuitSet; readonly manifest: Uint8Array }[];
}

export type Judgement =
  | ({ readonly kind: "sound" } & Amendment)
  | { readonly kind: "unsound"; readonly problem: string }
  /** Only a release that has this version can tell. */
  | { readonly kind: "later"; readonly version: number };

class Unsound extends Error {}

export function judgeProposal(proposal: Proposal, standing: Standing): Judgement {
  try {
    checkForm(proposal, standing.protocol);
    const version = proposal.protocolVersion ?? standing.protocol.version;
    const protocol = protocolOf(version);
    if (!protocol) return { kind: "later", version };
    const parameters = amendedParameters(proposal, protocol, standing);
    return { kind: "sound", protocol, parameters, keys: addedKeys(proposal, protocol, standing) };
  } catch (error) {
    if (error instanceof Unsound) return { kind: "unsound", problem: error.message };
    throw error;
  }
}

function checkForm(
  { height, closesAt, protocolVersion, title, keys, parameters }: Proposal,
  now: Protocol,
): void {
  const next = now.version + 1;
  if (height - closesAt < CLOSED_BLOCKS_MIN || height - closesAt > CLOSED_BLOCKS_MAX)
    throw new Unsound(
      `Its ballots must close ${CLOSED_BLOCKS_MIN} to ${CLOSED_BLOCKS_MAX} blocks before its height.`,
    );
  if (!isChainText(title)) throw new Unsound("Its title has unprintable characters.");
  if (protocolVersion !== undefined && protocolVersion !== next)
    throw new Unsound(
      `The chain runs protocol ${now.version}, so it can move to ${next}, and not to ${protocolVersion}.`,
    );
  if (protocolVersion !== undefined) return;
  if (!now.allowsAmendments)
    throw new Unsound(
      `Under protocol ${now.version}, only a proposal that moves to protocol ${next} can pass.`,
    );
  if (keys.length + parameters.length === 0) throw new Unsound("It changes nothing.");
}

function addedKeys({ keys }: Proposal, protocol: Protocol, standing: Standing): Amendment["keys"] {
  const wanted = new Set(protocol.circuitSets.filter((circuits) => !standing.hasKeys(circuits)));
  return keys.map((manifest) => {
    const inspected = wanted.size > 0 ? standing.inspectKeys(manifest) : undefined;
    if (inspected && "problem" in inspected) throw new Unsound(inspected.problem);
    const circuits = [...wanted].find(({ hash }) => hash === inspected?.hash);
    if (!circuits)
      throw new Unsound(
        `Its keys are not for circuits of protocol ${protocol.version} that the chain lacks keys for.`,
      );
    wanted.delete(circuits);
    return { circuits, manifest };
  });
}

function amendedParameters(proposal: Proposal, protocol: Protocol, standing: Standing): Parameters {
  const rules = parameterRules(protocol);
  const given = new Map<string, bigint>();
  for (const { name, value } of proposal.parameters) {
    const rule = rules.get(name);
    if (!rule) throw new Unsound(`Protocol ${protocol.version} has no parameter ${quote(name)}.`);
    if (given.has(name)) throw new Unsound(`It sets ${name} twice.`);
    if (name.startsWith("pinata.")) throw new Unsound(`Only genesis reads ${name}.`);
    if (value < rule.min || value > rule.max)
      throw new Unsound(`${name} must be from ${rule.min} to ${rule.max}, not ${value}.`);
    given.set(name, value);
  }
  const before: Readonly<Record<string, Readonly<Record<string, bigint>>>> = standing.parameters;
  const parameters = mapParameters(
    (_, group, name) => given.get(parameterName(group, name)) ?? before[group]?.[name],
  ) as Parameters;
  const touches = (...groups: readonly (keyof Parameters)[]): boolean =>
    groups.some((group) => [...given.keys()].some((name) => name.startsWith(`${group}.`)));

  const fault = parameterFault(parameters);
  if (fault) throw new Unsound(`${fault.group}.${fault.name} ${fault.problem}.`);
  // A genesis may hold figures that no vote could set, and that must not block a vote on something else.
  if (touches("gas", "fees")) checkCosts(parameters, standing.supply);
  if (touches("staking")) checkValidatorSet(parameters, standing.contenders());
  const overflow = touches("rewards") && rewardRoomProblem(standing.supply, parameters);
  if (overflow) throw new Unsound(`With it, ${overflow}.`);
  return parameters;
}

function checkCosts({ gas, fees }: Parameters, supply: bigint): void {
  // Upper bounds. The ballot has room for a proposal that puts every figure back.
  const ballot =
    2_000n * (gas.byte + gas.step) + gas.signature + gas.call + 16n * (gas.sha256 + gas.loadedKib);
  const needs = {
    "a ballot": ballot,
    "a private transfer": 4_000n * gas.byte + gas.signature + 4n * gas.proof + 10n * gas.hash,
    "a validator's registration": 500n * gas.byte + gas.signature + gas.staking + gas.keyProof,
  };
  for (const [what, needed] of Object.entries(needs))
    if (needed > fees.blockGasMax)
      throw new Unsound(`A block would hold ${fees.blockGasMax} gas, and ${what} could need ${needed}.`);
  if (ballot * fees.minGasPrice * BALLOT_FEE_PARTS > supply)
    throw new Unsound(
      `A ballot could cost ${ballot * fees.minGasPrice}, which is over 1/${BALLOT_FEE_PARTS} of the supply, so no vote could undo it.`,
    );
  const usual = DEFAULT_PARAMETERS;
  for (const name of Object.keys(gas) as (keyof typeof gas)[])
    if (fees.blockGasMax * usual.gas[name] > BLOCK_WORK_FACTOR_MAX * usual.fees.blockGasMax * gas[name])
      throw new Unsound(
        `With ${parameterName("gas", name)} at ${gas[name]} and ${fees.blockGasMax} gas in a block, a block could take over ${BLOCK_WORK_FACTOR_MAX} times as long as by default.`,
      );
}

/** Only the present validators are known to be running. */
function checkValidatorSet(parameters: Parameters, contenders: readonly Contender[]): void {
  const set = contenders
    .filter((contender) => hasEnoughStake(contender, parameters))
    // Of equal stakes the newcomer goes first, which is the worse case.
    .sort((a, b) =>
      a.stake === b.stake ? Number(a.isInSet) - Number(b.isInSet) : a.stake > b.stake ? -1 : 1,
    )
    .slice(0, Number(parameters.staking.maxValidators));
  if (set.length === 0) throw new Unsound("No validator would have enough stake.");
  const scale = powerScale(set, parameters.staking.tokensPerPower);
  const powerOf = (members: readonly Contender[]): bigint => sum(members.map(({ stake }) => scale(stake)));
  if (!isOverTwoThirds(powerOf(set.filter(({ isInSet }) => isInSet)), powerOf(set)))
    throw new Unsound(
      "Validators that are not signing now would get a third of the power or more, and could halt the chain.",
    );
}

export const isOverTwoThirds = (part: bigint, whole: bigint): boolean => 3n * part > 2n * whole;
