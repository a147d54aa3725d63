// Whether one holder of liquid tokens could take a new network with a single transaction.
import { isOverTwoThirds } from "../governance/safety.js";
import { faucetAddress } from "../programs/addresses.js";
import { BUILT_IN_IDS } from "../programs/ids.js";
import { equalBytes } from "../protocol/bytes.js";
import { formatAccountId } from "../protocol/ids.js";
import { plural, quote } from "../protocol/text.js";
import { sum } from "../staking/amounts.js";
import type { GenesisValidator } from "../staking/lifecycle.js";
import type { AppState } from "./app-state.js";

const LISTED_MAX = 5;

/** A sentence for each of the largest such holders. A third of the power halts a chain, and over two thirds rules it. */
export function takeoverWarnings({
  validators,
  accounts,
  privateAccounts,
  faucetPayouts,
}: AppState): string[] {
  const staked = sum(validators.map(({ stake }) => stake));
  const liquid = new Map<string, bigint>();
  const add = (holder: string, amount: bigint): void =>
    void liquid.set(holder, (liquid.get(holder) ?? 0n) + amount);
  const faucet = faucetAddress();
  for (const { id, account } of accounts)
    if (equalBytes(account.owner, BUILT_IN_IDS.authenticated_transfer) && !equalBytes(id, faucet))
      add(formatAccountId(id), account.balance);
  for (const { id, account } of privateAccounts) add(formatAccountId(id, "private"), account.balance);
  for (const { recipient, amount } of faucetPayouts) add(formatAccountId(recipient), amount);

  const runBy = new Map<string, GenesisValidator[]>();
  for (const validator of validators) {
    const operator = formatAccountId(validator.operator);
    runBy.set(operator, [...(runBy.get(operator) ?? []), validator]);
  }
  const takers = [...liquid].flatMap(([holder, amount]) => {
    const own = runBy.get(holder) ?? [];
    const stake = sum(own.map((validator) => validator.stake));
    const gain = reachOf(stake + amount, staked + amount);
    return gain === reachOf(stake, staked)
      ? []
      : { holder, own, amount, gain, percent: (100n * (stake + amount)) / (staked + amount) };
  });
  takers.sort((a, b) => Number(b.percent - a.percent));
  const more =
    takers.length > LISTED_MAX ? [`So could ${plural(takers.length - LISTED_MAX, "more account")}.`] : [];
  const sentences = takers.slice(0, LISTED_MAX).map(({ holder, own: [validator], amount, gain, percent }) => {
    const who = validator ? `The operator of ${quote(validator.name)}` : holder;
    return `${who} could stake its ${amount} liquid tokens and hold ${percent}% of the power, enough to ${gain}.`;
  });
  return [...sentences, ...more];
}

function reachOf(stake: bigint, total: bigint): string | undefined {
  if (isOverTwoThirds(stake, total)) return "decide every block and vote";
  return 3n * stake >= total ? "halt the chain" : undefined;
}
