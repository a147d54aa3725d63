// What must hold between the fields of an app state.

import { FAUCET_SEED } from "../programs/faucet.js";
import { authenticatedTransfer, CLOCK_ACCOUNTS, Clock, clock, faucet, vault } from "../programs/index.js";
import { VAULT_SEED_PREFIX } from "../programs/vault.js";
import type { Account } from "../protocol/account.js";
import { equalBytes, sha256, toHex } from "../protocol/bytes.js";
import { formatConsensusKey } from "../protocol/consensus-key.js";
import { formatAccountId, type ProgramId, publicPda } from "../protocol/ids.js";
import { WORD_MAX } from "../protocol/limits.js";
import { parameterFault, rewardRoomProblem } from "../protocol/parameters.js";
import { quote } from "../protocol/text.js";
import { sum, sumAmounts } from "../staking/amounts.js";
import { type FieldPath, fieldError } from "../system/editable.js";
import type { AppState } from "./app-state.js";

type Fail = (path: FieldPath, problem: string) => never;

const failIn =
  (source: string): Fail =>
  (path, problem) => {
    throw fieldError(source, path, problem);
  };

export function genesisSupply(state: AppState): bigint {
  return (state.exported?.supply ?? 0n) + addedSupply(state);
}

/** Public and private balances, and the validators' stakes, beyond those of any export. */
export function addedSupply({ accounts, privateAccounts, validators }: AppState): bigint {
  const balances = [...accounts, ...privateAccounts].map(({ account }) => account.balance);
  return sum(balances) + sum(validators.map(({ stake, isCarried }) => (isCarried ? 0n : stake)));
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
  const fault = parameterFault(state.parameters);
  if (fault) fail(["parameters", fault.group, fault.name], fault.problem);
  refuseRepeats("programs", state.programs, ({ name }) => quote(name));
  refuseRepeats("private_accounts", state.privateAccounts, ({ id }) => formatAccountId(id, "private"));
  refuseRepeats("faucet_payouts", state.faucetPayouts, ({ recipient }) => formatAccountId(recipient));
  refuseRepeats("validators", state.validators, (v) => `the key ${formatConsensusKey(v.consensusKey)}`);
  const added = state.validators.filter(({ isCarried }) => !isCarried);
  refuseRepeats("validators", added, ({ name }) => `the name ${quote(name)}`);

  const accounts = new Map<string, Account>();
  for (const { id, account } of state.accounts) {
    if (accounts.has(toHex(id))) fail(["accounts"], `${formatAccountId(id)} is listed twice`);
    accounts.set(toHex(id), account);
  }
  if (state.exported) {
    if (state.programs.length + state.privateAccounts.length + state.faucetPayouts.length > 0)
      fail(["export"], "cannot stand beside programs, private accounts or faucet payouts");
    // The rest is compared with the export itself.
    return;
  }
  if (added.length < state.validators.length) fail(["validators"], "can be carried only from an export");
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

/** For a new network only: the app itself takes any supply. */
export function checkRewardRoom(state: AppState, source: string): void {
  const problem = rewardRoomProblem(genesisSupply(state), state.parameters);
  if (problem)
    throw fieldError(
      source,
      [],
      problem,
      "Lower the balances, the stakes or parameters.rewards.block_reward.",
    );
}
