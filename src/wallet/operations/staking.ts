import type { Client, Draft } from "../../client/index.js";
import { allPages } from "../../client/reading/queries.js";
import { equalBytes } from "../../protocol/bytes.js";
import {
  consensusAddress,
  formatConsensusAddress,
  formatConsensusKey,
  proveConsensusKey,
  tryParseConsensusKey,
} from "../../protocol/consensus-key.js";
import { invariant, NssaError } from "../../protocol/errors.js";
import { formatId, parseId, tryParseId } from "../../protocol/ids.js";
import type { ConsensusKey, StakingAction } from "../../protocol/staking-action.js";
import type { StakeJson, ValidatorJson } from "../../protocol/staking-queries.js";
import { quote } from "../../protocol/text.js";
import { protocolOf } from "../../protocol/versions.js";
import { notOurs, type Party } from "../input/party.js";
import { findLabel } from "../keys/keyring.js";
import type { PublicKeys } from "../keys/types.js";
import { type Planner, signerOf } from "../spending/draft-planner.js";
import { type Amount, type Operation, operation } from "../spending/operation.js";

export interface Delegation {
  readonly from: string;
  /** A consensus key, an address, a name or an operator. By default the one that `from` runs, or has staked with. */
  readonly validator?: string | undefined;
}

export interface Registration {
  readonly from: string;
  /** The 32-byte secret of the node's consensus key. It signs here, and goes nowhere. */
  readonly consensusSeed: Uint8Array;
  readonly name: string;
  readonly commissionBasisPoints: number;
  readonly amount: bigint;
}

/** A consensus key's secret, or its signature of `keyProofMessage`, made wherever the secret is kept. */
export type HeldKey =
  | Pick<Registration, "consensusSeed">
  | { readonly consensusKey: ConsensusKey; readonly keyProof: Uint8Array };

function proofOf(
  key: HeldKey,
  { chain }: Planner,
  operator: PublicKeys,
): { validator: ConsensusKey; keyProof: Uint8Array } {
  if ("consensusSeed" in key) return proveConsensusKey(key.consensusSeed, chain.data.chainId, operator.id);
  return { validator: key.consensusKey, keyProof: key.keyProof };
}

export function register(request: Omit<Registration, "consensusSeed"> & HeldKey): Operation {
  const { from, name, commissionBasisPoints, amount } = request;
  return operation({
    name: "register",
    parties: { from },
    details: [name, commissionBasisPoints, amount],
    summary: ({ from }) =>
      `register the validator ${quote(name)} with a stake of ${amount} from ${from.name}`,
    async draft(planner, { from }) {
      const keys = stakerKeys(from);
      return draftAction(planner, keys, {
        kind: "register",
        ...proofOf(request, planner, keys),
        name,
        commissionBasisPoints,
        amount,
      });
    },
  });
}

export function editValidator(
  request: Delegation & {
    readonly name?: string | undefined;
    readonly commissionBasisPoints?: number | undefined;
  },
): Operation {
  const { name, commissionBasisPoints } = request;
  const changes = [
    ...(name === undefined ? [] : [`the name ${quote(name)}`]),
    ...(commissionBasisPoints === undefined ? [] : [`a commission of ${commissionBasisPoints / 100}%`]),
  ];
  return staking(request, `take ${changes.join(" and ")}`, (validator) => ({
    kind: "edit",
    validator,
    name,
    commissionBasisPoints,
  }));
}

/** The new key signs from two blocks after this one's. */
export function rotateKey(request: Delegation & HeldKey): Operation {
  return staking(request, "change the consensus key", (validator, _, planner, keys) => {
    const { validator: newKey, keyProof } = proofOf(request, planner, keys);
    return { kind: "rotate", validator, newKey, keyProof };
  });
}

export function stake(request: Delegation & { readonly amount: bigint }): Operation {
  const { amount } = request;
  return staking(request, `stake ${amount}`, (validator) => ({ kind: "stake", validator, amount }));
}

export function unstake(request: Delegation & { readonly amount: Amount }): Operation {
  const { amount } = request;
  return staking(request, `unstake ${amount}`, (validator, stakes) => {
    const staked = BigInt(
      stakes.find((stake) => stake.validator === formatConsensusKey(validator))?.amount ?? 0,
    );
    return { kind: "unstake", validator, amount: amount === "all" ? staked : amount };
  });
}

export function withdrawRewards(request: Delegation): Operation {
  return staking(request, "withdraw rewards", (validator) => ({ kind: "withdraw", validator }));
}

export function unjail(request: Delegation): Operation {
  return staking(request, "unjail", (validator) => ({ kind: "unjail", validator }));
}

export function allValidators(client: Client): Promise<ValidatorJson[]> {
  return allPages(async (page) => {
    const { validators, next } = await client.query("validators", page);
    return { items: validators, next };
  });
}

export function allStakes(client: Client, id: Uint8Array): Promise<StakeJson[]> {
  return allPages(async (page) => {
    const { stakes, next } = await client.query("stakes", { account_id: formatId(id), ...page });
    return { items: stakes, next };
  });
}

function staking(
  { from, validator }: Delegation,
  what: string,
  actionFor: (
    validator: ConsensusKey,
    stakes: readonly StakeJson[],
    planner: Planner,
    keys: PublicKeys,
  ) => StakingAction,
): Operation {
  return operation({
    name: what,
    parties: { from },
    details: [validator?.trim()],
    summary: ({ from }) =>
      `${what} as ${from.name}${validator === undefined ? "" : ` with ${quote(validator)}`}`,
    async draft(planner, { from }) {
      const keys = stakerKeys(from);
      const stakes = await allStakes(planner.chain.client, keys.id);
      return draftAction(
        planner,
        keys,
        actionFor(await findValidator(planner, validator, keys, stakes), stakes, planner, keys),
      );
    },
  });
}

function stakerKeys(from: Party): PublicKeys {
  if (from.kind !== "public") {
    throw new NssaError("bad-staker", `${from.name} is private, and only a public account can stake.`, {
      hint: "Send the amount to a public account first, with `nssa wallet auth-transfer send`.",
    });
  }
  if (!from.keys) throw notOurs(from, "it must sign");
  return from.keys;
}

async function draftAction(
  { chain, fees }: Planner,
  keys: PublicKeys,
  action: StakingAction,
): Promise<Draft> {
  const isChange = action.kind === "edit" || action.kind === "rotate";
  if (isChange && protocolOf((await chain.client.head()).protocolVersion)?.allowsValidatorChanges === false)
    throw new NssaError(
      "needs-upgrade",
      "This chain's protocol does not let a validator change its name, commission or key.",
      {
        hint: "Its validators can vote for a later one: see `nssa wallet governance propose --help`.",
      },
    );
  return chain.client.draftStaking({ action, signer: signerOf(keys), ...fees });
}

async function findValidator(
  { chain }: Planner,
  text: string | undefined,
  staker: PublicKeys,
  stakes: readonly StakeJson[],
): Promise<ConsensusKey> {
  const validators = await allValidators(chain.client);
  const runBy = (id: Uint8Array | undefined): ValidatorJson[] =>
    validators.filter(({ operator }) => id && equalBytes(parseId(operator), id));
  const wanted = text?.trim();
  const key = wanted === undefined ? undefined : tryParseConsensusKey(wanted);
  const isAddress = /^[0-9a-f]{40}$/i.test(wanted ?? "");
  // Anyone can take any name, so a name counts only when nothing surer matches.
  const guesses =
    wanted === undefined
      ? [
          runBy(staker.id),
          validators.filter(({ consensus_key }) =>
            stakes.some(({ validator }) => validator === consensus_key),
          ),
        ]
      : [
          validators.filter(
            (validator) =>
              (key && equalBytes(keyOf(validator), key)) || addressOf(validator) === wanted.toUpperCase(),
          ),
          isAddress ? [] : runBy(tryParseId(findLabel(chain.keyring, wanted)?.target ?? wanted)?.id),
          key || isAddress ? [] : validators.filter(({ name }) => name === wanted),
        ];
  const [found, other] = guesses.find(({ length }) => length > 0) ?? [];
  if (found && !other) {
    // Which key has a name or an operator is only the node's word.
    if (!isAddress && !(key && equalBytes(keyOf(found), key)))
      chain.context.notify(`The validator is ${quote(found.name)}, with the address ${addressOf(found)}.`);
    return keyOf(found);
  }
  const problem =
    wanted === undefined
      ? "It is not clear which validator is meant."
      : `${found ? "Several validators match" : "No validator matches"} ${quote(wanted)}.`;
  throw new NssaError(found ? "ambiguous-validator" : "unknown-validator", problem, {
    hint: "Give --validator a consensus key or an address from `nssa wallet staking validators`.",
  });
}

function keyOf({ consensus_key }: ValidatorJson): ConsensusKey {
  const key = tryParseConsensusKey(consensus_key);
  invariant(key, "the client has checked the node's consensus keys");
  return key;
}

/** Worked out here, so that a node cannot put a key under another's address. */
const addressOf = (validator: ValidatorJson): string =>
  formatConsensusAddress(consensusAddress(keyOf(validator)));
