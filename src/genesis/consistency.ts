// What must hold between the fields of an app state.

import { FAUCET_SEED } from "../programs/faucet.js";
import { authenticatedTransfer, CLOCK_ACCOUNTS, Clock, clock, faucet, vault } from "../programs/index.js";
import { VAULT_SEED_PREFIX } from "../programs/vault.js";
import type { Account } from "../protocol/account.js";
import { equalBytes, sha256, toHex } from "../protocol/bytes.js";
import { formatConsensusKey } from "../protocol/consensus-key.js";
import { formatAccountId, type ProgramId, publicPda } from "../protocol/ids.js";
import { WORD_MAX } from "../protocol/limits.js";
import { type Parameters, snakeCase } from "../protocol/parameters.js";
import { quote } from "../protocol/text.js";
import { sum, sumAmounts } from "../staking/amounts.js";
import { type FieldPath, fieldError } from "../system/editable.js";
import type { AppState } from "./app-state.js";

/** Over 150 years, at two blocks a second. */
export const REWARD_ROOM_BLOCKS = 10n ** 10n;

type Fail = (path: FieldPath, problem: string) => never;

const failIn =
  (source: string): Fail =>
  (path, problem) => {
    throw fieldError(source, path, problem);
  };

/** Public and private balances, and the validators' stakes. */
export function genesisSupply({ accounts, privateAccounts, validators }: AppState): bigint {
  const balances = [...accounts, ...privateAccounts].map(({ account }) => account.balance);
  return sum(balances) + sum(validators.map(({ stake }) => stake));
}

export function transferProgramOf(state: Pick<AppState, "programs">, source: string): ProgramId {
  return programNamed(state, authenticatedTransfer.name, failIn(source));
}

function programNamed({ programs }: Pick<AppState, "programs">, name: string, fail: Fail): ProgramId {
  return programs.find((entry) => entry.name === name)?.program.id ?? fail(["programs"], `must hold ${name}`);
}

/** All that the app needs in order to start. */
export function checkConsistency(state: AppState, source: string): void {
  const fail = failIn(source);
  const refuseRepeats = <T>(list: string, items: readonly T[], nameOf: (item: T) => string): void => {
    const seen = new Set<string>();
    for (const name of items.map(nameOf)) {
      if (seen.has(name)) fail([list], `${name} is listed twice`);
      seen.add(name);
    }
  };
  checkParameters(state.parameters, fail);
  refuseRepeats("programs", state.programs, ({ name }) => quote(name));
  refuseRepeats("private_accounts", state.privateAccounts, ({ id }) => formatAccountId(id, "private"));
  refuseRepeats("faucet_payouts", state.faucetPayouts, ({ recipient }) => formatAccountId(recipient));
  refuseRepeats("validators", state.validators, (v) => `the key ${formatConsensusKey(v.consensusKey)}`);
  refuseRepeats("validators", state.validators, ({ name }) => `the name ${quote(name)}`);

  const accounts = new Map<string, Account>();
  for (const { id, account } of state.accounts) {
    if (accounts.has(toHex(id))) fail(["accounts"], `${formatAccountId(id)} is listed twice`);
    accounts.set(toHex(id), account);
  }
  const accountOf = (id: Uint8Array, program: string): Account | undefined => {
    const account = accounts.get(toHex(id));
    return account && equalBytes(account.owner, programNamed(state, program, fail)) ? account : undefined;
  };

  for (const id of CLOCK_ACCOUNTS) {
    const account = accountOf(id, clock.name);
    if (!account || !Clock.decode(account.data))
      fail(["accounts"], `must hold the clock account ${formatAccountId(id)}, with a clock's owner and data`);
  }
  const { minSelfStake } = state.parameters.staking;
  for (const { name, operator, stake } of state.validators) {
    if (stake < minSelfStake)
      fail(["validators"], `the stake of ${quote(name)}, ${stake}, is below min_self_stake, ${minSelfStake}`);
    if (!accountOf(operator, authenticatedTransfer.name))
      fail(
        ["validators"],
        `the operator of ${quote(name)} must be an account that authenticated transfer owns`,
      );
  }

  // From the genesis's own programs, which may be an earlier release's.
  const faucetId = publicPda(programNamed(state, faucet.name, fail), FAUCET_SEED);
  const vaultProgram = programNamed(state, vault.name, fail);
  const payouts = sumAmounts(state.faucetPayouts);
  const faucetAccount = accountOf(faucetId, authenticatedTransfer.name);
  if (payouts > WORD_MAX) fail(["faucet_payouts"], `add up to more than the largest balance, ${WORD_MAX}`);
  if (!faucetAccount && state.faucetPayouts.length > 0)
    fail(["accounts"], `must hold the faucet, ${formatAccountId(faucetId)}`);
  if ((faucetAccount?.balance ?? 0n) !== payouts)
    fail(["faucet_payouts"], `add up to ${payouts}, which must be exactly the faucet account's balance`);
  for (const { recipient } of state.faucetPayouts)
    if (accounts.has(toHex(publicPda(vaultProgram, sha256(VAULT_SEED_PREFIX, recipient)))))
      fail(["faucet_payouts"], `the vault of ${formatAccountId(recipient)} is also listed in accounts`);
}

function checkParameters({ gas, fees, staking, slashing }: Parameters, fail: Fail): void {
  for (const [name, weight] of Object.entries(gas))
    if (weight > fees.blockGasMax)
      fail(["parameters", "fees", "block_gas_max"], `must be at least gas.${snakeCase(name)}, ${weight}`);
  if (staking.minSelfStake < staking.tokensPerPower)
    fail(
      ["parameters", "staking", "min_self_stake"],
      `must be at least tokens_per_power, ${staking.tokensPerPower}, or a validator could have no vote`,
    );
  if (slashing.missedBlocksMax >= slashing.downtimeWindowBlocks)
    fail(
      ["parameters", "slashing", "missed_blocks_max"],
      `must be below downtime_window_blocks, ${slashing.downtimeWindowBlocks}`,
    );
}

/** For a new network only: the app itself takes any supply. */
export function checkRewardRoom(state: AppState, source: string): void {
  const supply = genesisSupply(state);
  const { blockReward } = state.parameters.rewards;
  if (supply + blockReward * REWARD_ROOM_BLOCKS <= WORD_MAX) return;
  throw fieldError(
    source,
    [],
    `the supply, ${supply}, leaves no room in 128 bits for ${REWARD_ROOM_BLOCKS} block rewards of ${blockReward}`,
    "Lower the balances, the stakes or parameters.rewards.block_reward.",
  );
}
