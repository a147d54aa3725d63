// Staking alone, over a map of balances and a model of how CometBFT treats validator updates.

import { sha256, toHex, utf8 } from "../../src/protocol/bytes.js";
import { consensusAddress, formatConsensusKey, proveConsensusKey } from "../../src/protocol/consensus-key.js";
import type { ChainEvent } from "../../src/protocol/events.js";
import { formatAccountId } from "../../src/protocol/ids.js";
import { WORD_MAX } from "../../src/protocol/limits.js";
import { DEFAULT_PARAMETERS, mapParameters, type Parameters } from "../../src/protocol/parameters.js";
import { Refusal } from "../../src/protocol/refusal.js";
import type { StakingAction } from "../../src/protocol/staking-action.js";
import { sum } from "../../src/staking/amounts.js";
import type { Vote } from "../../src/staking/context.js";
import type { Offence } from "../../src/staking/faults.js";
import * as staking from "../../src/staking/index.js";
import { Overlay } from "../../src/state/overlay.js";
import type { StateView } from "../../src/state/view.js";

export const CHAIN_ID = "staking-test";
export const FUNDS = 1_000_000n;

// Accounts and validators go by name. The validator "a" is operated by the account "a".
export const accountOf = (name: string) => sha256(utf8(`account ${name}`));
export const seedOf = (name: string) => sha256(utf8(`key ${name}`));
const proofs = new Map<string, ReturnType<typeof proveConsensusKey>>();
function proofOf(name: string) {
  if (!proofs.has(name)) proofs.set(name, proveConsensusKey(seedOf(name), CHAIN_ID, accountOf(name)));
  return proofs.get(name)!;
}
export const keyOf = (name: string) => proofOf(name).validator;
export const addressOf = (name: string) => consensusAddress(keyOf(name));

export type Tx = { signers: string[]; action: StakingAction };
const tx = (signer: string, action: StakingAction): Tx => ({ signers: [signer], action });
export const register = (name: string, amount: bigint, changes = {}, signer = name) =>
  tx(signer, { kind: "register", ...proofOf(name), name, commissionBasisPoints: 0, amount, ...changes });
export const stake = (from: string, to: string, amount: bigint) =>
  tx(from, { kind: "stake", validator: keyOf(to), amount });
export const unstake = (from: string, to: string, amount: bigint) =>
  tx(from, { kind: "unstake", validator: keyOf(to), amount });
export const withdraw = (from: string, to = from) => tx(from, { kind: "withdraw", validator: keyOf(to) });
export const unjail = (from: string, to = from) => tx(from, { kind: "unjail", validator: keyOf(to) });
export const doubleSign = (name: string, height: bigint): Offence => ({
  kind: "duplicate-vote",
  address: addressOf(name),
  height,
});

type ValidatorSet = Map<string, bigint>;

/** Throws where `updateWithChangeSet` in CometBFT's types/validator_set.go gives an error. */
export function applyUpdates(set: ValidatorSet, updates: readonly staking.ValidatorPower[]) {
  const next = new Map(set);
  const seen = new Set<string>();
  for (const { publicKey, power } of updates) {
    const address = toHex(consensusAddress(publicKey));
    if (publicKey.length !== 32) throw new Error("not an Ed25519 key");
    if (seen.has(address)) throw new Error("duplicate entry");
    if (power < 0n) throw new Error("negative power");
    if (power === 0n && !set.has(address)) throw new Error("no such validator to remove");
    seen.add(address);
    if (power === 0n) next.delete(address);
    else next.set(address, power);
  }
  if (next.size === 0) throw new Error("empty set");
  if (sum(next.values()) > 2n ** 60n - 1n) throw new Error("total power too high");
  return next;
}

type Settings = { [Group in keyof Parameters]?: Partial<Parameters[Group]> };
const SMALL: Settings = {
  staking: { minSelfStake: 100n, tokensPerPower: 10n, unbondingSeconds: 6n, unbondingBlocks: 6n },
  slashing: {
    doubleSignBasisPoints: 1_000n,
    downtimeWindowBlocks: 10n,
    missedBlocksMax: 3n,
    jailSeconds: 5n,
  },
};

type Block = {
  txs?: Tx[];
  proposer?: Uint8Array;
  absent?: string[];
  votes?: Vote[];
  evidence?: Offence[];
  fees?: bigint;
  seconds?: bigint;
};

export class StakingChain {
  readonly state = new Overlay();
  readonly parameters: Parameters;
  /** The validator set of each height, from the first to two past the latest. */
  readonly sets: ValidatorSet[] = [];
  readonly firstUpdates: staking.ValidatorPower[];
  height = 0n;
  timeMs = 0n;
  /** Off for tests whose many stakes would make recounting them in each block slow. */
  audits = true;
  #balances = new Map<string, bigint | undefined>();
  #supply: bigint;

  constructor(stakes: Record<string, bigint>, settings: Settings = {}, commissionBasisPoints = 0) {
    const layers = [settings, SMALL, DEFAULT_PARAMETERS] as Record<string, Record<string, bigint>>[];
    this.parameters = mapParameters(
      (_, group, name) => layers.map((layer) => layer[group]?.[name]).find((value) => value !== undefined)!,
    ) as Parameters;
    this.#supply = sum(Object.values(stakes));
    const validators = Object.entries(stakes).map(([name, stake]) => {
      this.fund(name);
      return { name, consensusKey: keyOf(name), operator: accountOf(name), commissionBasisPoints, stake };
    });
    this.firstUpdates = staking.initStaking(this.#context(this.state, this.#balances), validators);
    const first = applyUpdates(new Map(), this.firstUpdates);
    this.sets.push(new Map(), first, first);
  }

  /** Signers are funded when first seen. An undefined balance is an account of another program. */
  fund(name: string, ...given: [(bigint | undefined)?]) {
    const id = toHex(accountOf(name));
    const balance = given.length > 0 ? given[0] : FUNDS;
    this.#supply += (balance ?? 0n) - (this.#balances.get(id) ?? 0n);
    this.#balances.set(id, balance);
  }

  balance(name: string) {
    return this.#balances.get(toHex(accountOf(name)))!;
  }

  validator(name: string) {
    return staking.queryValidator(this.state, this.parameters, {
      validator: formatConsensusKey(keyOf(name)),
    });
  }

  stakes(name: string, after?: string | null) {
    return staking.queryStakes(this.state, this.parameters, {
      account_id: formatAccountId(accountOf(name)),
      after,
    });
  }

  stakeOf(name: string, validator = name) {
    return this.stakes(name).stakes.find((stake) => stake.validator_name === validator);
  }

  rewards(name: string, validator = name) {
    return BigInt(this.stakeOf(name, validator)?.rewards ?? 0);
  }

  powerAt(height: bigint, name: string) {
    return this.sets[Number(height)]!.get(toHex(addressOf(name)));
  }

  /** One block, a second after the last, signed by all who are not `absent`. Checks the supply afterwards. */
  block({ txs = [], proposer, absent = [], votes, evidence = [], fees = 0n, seconds = 1n }: Block = {}) {
    const height = Number(++this.height);
    this.timeMs += seconds * 1000n;
    const away = absent.map((name) => toHex(addressOf(name)));
    const bytes = (hex: string) => Uint8Array.from(Buffer.from(hex, "hex"));
    votes ??= Array.from(this.sets[height - 1]!, ([address, power]) => ({
      address: bytes(address),
      power,
      signed: !away.includes(address),
    }));
    proposer ??= bytes([...this.sets[height]!.keys()][0]!);

    const events = staking.beginStakingBlock(this.#context(this.state, this.#balances), { votes, evidence });
    const codes = txs.map((tx) => this.#deliver(tx, events));
    // Fees come from accounts that these tests do not model.
    this.#supply += fees;
    const end = staking.endStakingBlock(this.#context(this.state, this.#balances), { proposer, votes, fees });
    this.sets.push(applyUpdates(this.sets[height + 1]!, end.validatorUpdates));

    const publicTotal = sum(Array.from(this.#balances.values(), (balance) => balance ?? 0n));
    staking.assertSupply(this.state, { genesis: this.#supply, publicTotal, privateTotal: 0n });
    if (this.audits) staking.auditStaking(this.state);
    const flat = [...events, ...end.events].map(
      ({ type, attributes }): Record<string, string> => ({
        type,
        ...Object.fromEntries(attributes.map(({ key, value }) => [key, value])),
      }),
    );
    return { codes, events: flat, updates: end.validatorUpdates };
  }

  blocks(count: number, block: Block = {}) {
    return Array.from({ length: count }, () => this.block(block));
  }

  send(...txs: Tx[]) {
    return this.block({ txs }).codes;
  }

  #deliver({ signers, action }: Tx, events: ChainEvent[]) {
    for (const name of signers) if (!this.#balances.has(toHex(accountOf(name)))) this.fund(name);
    const [delta, balances] = [this.state.fork(), new Map(this.#balances)];
    try {
      events.push(
        ...staking.runStakingAction(this.#context(delta, balances), signers.map(accountOf), action),
      );
    } catch (error) {
      if (error instanceof Refusal) return error.code;
      throw error;
    }
    delta.apply();
    this.#balances = balances;
    return "ok";
  }

  #context(state: StateView, balances: Map<string, bigint | undefined>): staking.StakingContext {
    const accounts = {
      balanceOf: (id: Uint8Array) => balances.get(toHex(id)),
      setBalance: (id: Uint8Array, balance: bigint) => {
        if (balance < 0n || balance > WORD_MAX) throw new Error(`${balance} is no balance`);
        balances.set(toHex(id), balance);
      },
    };
    const { parameters, height, timeMs } = this;
    return { state, accounts, parameters, chainId: CHAIN_ID, height, timeMs };
  }
}
