import { equalBytes, fromHex, toHex } from "../protocol/bytes.js";
import {
  CONSENSUS_ADDRESS_BYTES,
  consensusAddress,
  formatConsensusAddress,
  formatConsensusKey,
  tryParseConsensusKey,
} from "../protocol/consensus-key.js";
import { formatAccountId, tryParseId } from "../protocol/ids.js";
import type { Parameters } from "../protocol/parameters.js";
import { Refusal } from "../protocol/refusal.js";
import {
  STAKING_PAGE_MAX,
  type StakeJson,
  type StakingQueries,
  type ValidatorJson,
  type ValidatorStatus,
} from "../protocol/staking-queries.js";
import { quote } from "../protocol/text.js";
import type { StateReader } from "../state/view.js";
import { least, sum } from "./amounts.js";
import { Position } from "./position.js";
import { STAKES_BY_ACCOUNT, VALIDATORS, type Validator, type ValidatorPower } from "./tables.js";
import { completionHeight, unbondingEnds } from "./unbonding.js";
import { activeSet } from "./validator-set.js";
import { isEligible, isTombstoned, signingKeyOf, validatorAt, validatorWithAddress } from "./validators.js";

type Response<Name extends keyof StakingQueries> = StakingQueries[Name]["response"];

export function queryValidators(
  state: StateReader,
  parameters: Parameters,
  request: unknown,
): Response<"validators"> {
  const after = cursorOf(fieldsOf(request, ["after"]));
  const set = activeSet(state);
  const members = set.map(({ publicKey }) => validatorAt(state, consensusAddress(publicKey)));
  const memberKeys = new Set(members.map(({ key }) => toHex(key)));
  const others = VALIDATORS.scan(state, { after, limit: set.length + STAKING_PAGE_MAX + 1 }).filter(
    ([, { key }]) => !memberKeys.has(toHex(key)),
  );
  const first = after ? [] : members;
  const listed = [...first, ...others.slice(0, STAKING_PAGE_MAX).map(([, validator]) => validator)];
  return {
    validators: listed.map((validator) => validatorJson(state, validator, set, parameters)),
    total_power: String(sum(set.map(({ power }) => power))),
    next: nextCursor(others),
  };
}

export function queryValidator(state: StateReader, parameters: Parameters, request: unknown): ValidatorJson {
  const { validator: name = "" } = fieldsOf(request, ["validator"]);
  const key = tryParseConsensusKey(name);
  const address = key ? consensusAddress(key) : tryParseAddress(name);
  if (!address)
    throw new Refusal("bad-query", `"validator" must be a consensus key or an address, not ${quote(name)}.`);
  const validator = validatorWithAddress(state, address);
  if (!validator) throw new Refusal("not-found", `No validator has the key or address ${quote(name)}.`);
  return validatorJson(state, validator, activeSet(state), parameters);
}

export function queryStakes(
  state: StateReader,
  parameters: Parameters,
  request: unknown,
): Response<"stakes"> {
  const fields = fieldsOf(request, ["account_id", "after"]);
  const { account_id: text = "" } = fields;
  const account = tryParseId(text)?.id;
  if (!account) throw new Refusal("bad-query", `"account_id" must be an account id, not ${quote(text)}.`);
  const set = activeSet(state);
  const endOf = unbondingEnds(state);
  const limit = STAKING_PAGE_MAX + 1;
  const entries = STAKES_BY_ACCOUNT.scan(state, { prefix: [account], after: cursorOf(fields), limit });
  const stakes = entries.slice(0, STAKING_PAGE_MAX).map(([address]): StakeJson => {
    const { validator, stake, rewards } = new Position(
      state,
      parameters,
      validatorAt(state, address),
      account,
    );
    const key = signingKeyOf(state, validator);
    return {
      validator: formatConsensusKey(key),
      validator_name: validator.name,
      validator_status: statusOf(validator, powerOf(key, set), parameters),
      amount: String(stake.amount),
      rewards: String(rewards),
      unbonding: stake.unbondings.map(({ amount, height, endsMs }) => ({
        amount: String(amount),
        completion_height: String(completionHeight(height, parameters)),
        completion_time_ms: String(endOf({ height, endsMs })),
      })),
    };
  });
  return { stakes, next: nextCursor(entries) };
}

function validatorJson(
  state: StateReader,
  validator: Validator,
  set: readonly ValidatorPower[],
  parameters: Parameters,
): ValidatorJson {
  const key = signingKeyOf(state, validator);
  const power = powerOf(key, set);
  const status = statusOf(validator, power, parameters);
  const window = parameters.slashing.downtimeWindowBlocks;
  return {
    name: validator.name,
    consensus_key: formatConsensusKey(key),
    ...(!equalBytes(key, validator.key) && { first_key: formatConsensusKey(validator.key) }),
    address: formatConsensusAddress(consensusAddress(key)),
    operator: formatAccountId(validator.operator),
    status,
    power: String(power),
    stake: String(validator.stake),
    self_stake: String(validator.selfStake),
    commission_basis_points: validator.commissionBasisPoints,
    jailed_until_ms: status === "jailed" ? String(validator.jailedUntilMs) : null,
    uptime: {
      missed: validator.blocksMissed,
      counted: Number(least(validator.blocksCounted, window)),
      window: Number(window),
    },
  };
}

function powerOf(key: Uint8Array, set: readonly ValidatorPower[]): bigint {
  return set.find(({ publicKey }) => equalBytes(publicKey, key))?.power ?? 0n;
}

function statusOf(validator: Validator, power: bigint, parameters: Parameters): ValidatorStatus {
  if (isTombstoned(validator)) return "tombstoned";
  if (validator.jailedUntilMs !== undefined) return "jailed";
  if (power > 0n) return "active";
  return isEligible(validator, parameters) ? "candidate" : "inactive";
}

function fieldsOf<Name extends string>(request: unknown, names: readonly Name[]): { [K in Name]?: string } {
  if (request === undefined || request === null) return {};
  if (typeof request !== "object" || Array.isArray(request))
    throw new Refusal("bad-query", "The request must be a JSON object.");
  const given = Object.entries(request).filter(([, value]) => value !== null && value !== undefined);
  for (const [name, value] of given) {
    if (!names.includes(name as Name))
      throw new Refusal(
        "bad-query",
        `This query has no field ${quote(name)}: it takes ${names.join(" and ")}.`,
      );
    if (typeof value !== "string") throw new Refusal("bad-query", `${quote(name)} must be a string.`);
  }
  return Object.fromEntries(given) as { [K in Name]?: string };
}

function tryParseAddress(text: string): Uint8Array | undefined {
  const address = fromHex(text.trim().replace(/^0x/i, ""));
  return address?.length === CONSENSUS_ADDRESS_BYTES ? address : undefined;
}

function cursorOf({ after }: { readonly after?: string }): Uint8Array | undefined {
  if (after === undefined) return undefined;
  const address = tryParseAddress(after);
  if (address) return address;
  throw new Refusal("bad-query", `"after" must be the "next" of an earlier reply, not ${quote(after)}.`);
}

/** The last address of the page, if the scan found more than a page. */
function nextCursor(entries: readonly (readonly [address: Uint8Array, value: unknown])[]): string | null {
  const last = entries[STAKING_PAGE_MAX - 1];
  return last && entries.length > STAKING_PAGE_MAX ? formatConsensusAddress(last[0]) : null;
}
