// Works out which two tokens a command means.

import { unlessRefused } from "../../client/rpc/transport.js";
import { poolAddress } from "../../programs/addresses.js";
import { Pool } from "../../programs/amm.js";
import { BUILT_IN_IDS } from "../../programs/ids.js";
import { equalBytes } from "../../protocol/bytes.js";
import { at, NssaError } from "../../protocol/errors.js";
import { type AccountId, distinctIds } from "../../protocol/ids.js";
import { someOf } from "../../protocol/text.js";
import { mapAtOnce } from "../../system/at-once.js";
import type { Chain } from "../chain-session.js";
import type { Party } from "../input/party.js";
import { describeToken, knownTokens } from "../reports/token-names.js";
import type { Planner } from "../spending/draft-planner.js";
import type { Parties } from "../spending/operation.js";
import { RECORDS_MAX } from "../storage/chain-data.js";
import { tokenId, tokensIn } from "./token-lookup.js";

/** Of the pools' latest transactions, how many are read for tokens to suggest. */
const POOL_SEARCH_MAX = 100;

export type PairNames = {
  holdingA: string;
  holdingB: string;
  tokenA: string | undefined;
  tokenB: string | undefined;
};

/** The one pair of different tokens that fits what was named and what the holdings hold. */
export async function tokensOfPair(
  planner: Planner,
  parties: Parties<PairNames>,
  { tokenIn, isSwap }: { tokenIn: AccountId | undefined; isSwap: boolean | undefined },
): Promise<[AccountId, AccountId]> {
  const candidates = async (holding: Party, token: Party | undefined): Promise<AccountId[]> =>
    token
      ? [await tokenId(planner, token)]
      : (await tokensIn(planner, holding)).flatMap((asset) =>
          asset.kind === "fungible" ? [asset.token] : [],
        );
  const forA = await candidates(parties.holdingA, parties.tokenA);
  const forB = await candidates(parties.holdingB, parties.tokenB);
  const paid = (tokens: AccountId[]): AccountId[] =>
    tokens.filter((token) => tokenIn && equalBytes(token, tokenIn));
  const choices = [somePairs(paid(forA), forB), somePairs(forA, paid(forB)), somePairs(forA, forB)];
  const [pair, other] = choices.find(({ length }) => length > 0) ?? [];
  if (pair && !other) return pair;
  if (isSwap && !pair) {
    // The side that is paid into holds nothing yet of what it will get.
    const paysA = tokenIn ? paid(forA).length > 0 : forA.length === 1;
    const sold = paysA ? (tokenIn ?? forA[0]) : paid(forB)[0];
    if (sold && paysA && !parties.tokenB) return [sold, await onlyCounterpart(planner, sold, "--token-b")];
    if (sold && !parties.tokenA) return [await onlyCounterpart(planner, sold, "--token-a"), sold];
  }
  const empty = forA.length === 0 ? parties.holdingA : forB.length === 0 ? parties.holdingB : undefined;
  const problem = empty
    ? `${empty.name} holds no fungible token`
    : pair
      ? "the holdings have several"
      : "both are the same token";
  throw new NssaError("ambiguous-token", `The pool's two tokens are not clear: ${problem}.`, {
    hint: "Name two different token definitions with --token-a and --token-b.",
  });
}

/** Enough of the pairs of different tokens to tell none from one from several. */
function somePairs(forA: readonly AccountId[], forB: readonly AccountId[]): [AccountId, AccountId][] {
  return forA
    .slice(0, 3)
    .flatMap((a) =>
      forB.slice(0, 3).flatMap((b): [AccountId, AccountId][] => (equalBytes(a, b) ? [] : [[a, b]])),
    );
}

/** Anyone can open a pool against a worthless token, so the wallet chooses only among those that it has met. */
async function onlyCounterpart({ chain }: Planner, sold: AccountId, flag: string): Promise<AccountId> {
  const known = knownTokens(chain, RECORDS_MAX).filter((token) => !equalBytes(token, sold));
  const pools = await mapAtOnce(known, (token) => chain.client.account(poolAddress(sold, token)));
  const traded = known.filter((_, index) => Pool.decode(at(pools, index).data)?.active);
  const [only, other] = traded;
  if (only && !other) {
    chain.context.notify(
      `This buys ${describeToken(chain, only)}, the only token known to the wallet that has a pool with ${describeToken(chain, sold)}.`,
    );
    return only;
  }
  const offered = only ? traded : await latelyTradedFor(chain, sold);
  const pooled = someOf(offered.map((token) => describeToken(chain, token)));
  const problem = pooled ? `It has a pool with: ${pooled}.` : "The wallet knows of no pool of it.";
  throw new NssaError(
    "ambiguous-token",
    `It is not clear what to buy with ${describeToken(chain, sold)}. ${problem}`,
    {
      hint: `Name the token to buy with ${flag}.`,
    },
  );
}

async function latelyTradedFor({ client }: Chain, sold: AccountId): Promise<AccountId[]> {
  const search = client.searchTransactions(
    { program: BUILT_IN_IDS.amm },
    { order: "desc", limit: POOL_SEARCH_MAX },
  );
  const ids = ((await search.catch(unlessRefused)) ?? []).flatMap(
    ({ call }) => call?.accounts.find(({ name }) => name === "pool")?.id ?? [],
  );
  const pools = await mapAtOnce(distinctIds(ids), (id) => client.account(id));
  return pools.flatMap(({ data }) => {
    const pool = Pool.decode(data);
    const tokens = pool?.active ? [pool.definition_token_a_id, pool.definition_token_b_id] : [];
    return tokens.some((token) => equalBytes(token, sold))
      ? tokens.filter((token) => !equalBytes(token, sold))
      : [];
  });
}
