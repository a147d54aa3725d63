// Reads that name accounts and tokens as operations do. Give one to `wallet.lookUp`.

import { Pool, poolAddress } from "../../programs/index.js";
import { NssaError } from "../../protocol/errors.js";
import type { AccountId } from "../../protocol/ids.js";
import { distinctIds } from "../../protocol/ids.js";
import type { StakeJson } from "../../protocol/staking-queries.js";
import type { Program } from "../../vm/program.js";
import { lastingId, resolveParty } from "../input/party.js";
import { findProgram } from "../operations/program-lookup.js";
import { allStakes } from "../operations/staking.js";
import { tokenId } from "../operations/token-lookup.js";
import type { Planner } from "../spending/draft-planner.js";
import { rememberToken, tokenName } from "./token-names.js";
import { type AssociatedAccount, associatedAccount, findAssociated, SEARCH_MAX, vaultOf } from "./waiting.js";

export type { AssociatedAccount };

export type Lookup<T> = (planner: Planner) => Promise<T>;

const tokenNamed = async (planner: Planner, name: string): Promise<AccountId> =>
  tokenId(planner, await resolveParty(planner.chain, name));

/** An owner's associated accounts for these tokens or, with none given, those that can be found. */
export function associatedAccounts(
  owner: string,
  tokens: readonly string[] = [],
): Lookup<AssociatedAccount[]> {
  return async (planner) => {
    const { chain } = planner;
    const party = await resolveParty(chain, owner);
    const ownerId = lastingId(party);
    if (party.kind === "keys") await chain.notes();
    const visibility = party.kind === "public" ? "public" : "private";
    if (tokens.length === 0) return findAssociated(chain, ownerId, visibility, SEARCH_MAX);
    const ids: AccountId[] = [];
    for (const token of tokens) ids.push(await tokenNamed(planner, token));

    const accounts: AssociatedAccount[] = [];
    for (const token of distinctIds(ids)) {
      const account = await associatedAccount(chain, ownerId, token);
      if (account.balance !== undefined && party.kind === "public")
        await rememberToken(chain, token, await chain.client.account(token));
      accounts.push({ ...account, tokenName: tokenName(chain, token) });
    }
    return accounts;
  };
}

/** The id of a pair's pool. */
export function pool(tokenA: string, tokenB: string): Lookup<AccountId> {
  return async (planner) => {
    const id = poolAddress(await tokenNamed(planner, tokenA), await tokenNamed(planner, tokenB));
    if (Pool.decode((await planner.chain.client.account(id)).data)) return id;
    throw new NssaError("no-pool", "Those two tokens have no pool.", {
      hint: "Open one with `nssa wallet amm new`.",
    });
  };
}

export function vault(owner: string): Lookup<{ id: AccountId; balance: bigint }> {
  return async ({ chain }) => vaultOf(chain, lastingId(await resolveParty(chain, owner)));
}

export function stakes(account: string): Lookup<StakeJson[]> {
  return async ({ chain }) => {
    const party = await resolveParty(chain, account);
    return party.kind === "public" ? allStakes(chain.client, party.id) : [];
  };
}

export function program(name: string): Lookup<Program> {
  return ({ chain }) => findProgram(chain, name);
}
