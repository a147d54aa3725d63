// Reads that name accounts and tokens as operations do. Give one to `wallet.lookUp`.
import { ataAddress, Pool, poolAddress, vaultAddress } from "../../programs/index.js";
import { equalBytes } from "../../protocol/bytes.js";
import { NssaError } from "../../protocol/errors.js";
import type { AccountId } from "../../protocol/ids.js";
import type { StakeJson } from "../../protocol/staking-queries.js";
import type { Program } from "../../vm/program.js";
import { lastingId, resolveParty } from "../input/party.js";
import { findProgram } from "../operations/program-lookup.js";
import { allStakes } from "../operations/staking.js";
import { tokenId } from "../operations/token-lookup.js";
import type { Planner } from "../spending/draft-planner.js";
import { rememberToken, tokenName } from "./account-view.js";

export type Lookup<T> = (planner: Planner) => Promise<T>;

export interface AssociatedAccount {
  readonly id: AccountId;
  readonly token: AccountId;
  readonly tokenName: string | undefined;
  /** Undefined until the account is created. */
  readonly balance: bigint | undefined;
}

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
    const ids: AccountId[] = [];
    for (const token of tokens) ids.push(await tokenNamed(planner, token));
    if (tokens.length === 0)
      ids.push(...(await likelyTokens(planner, party.kind === "public" ? ownerId : undefined)));

    const accounts: AssociatedAccount[] = [];
    for (const token of ids.filter(
      (id, index) => ids.findIndex((other) => equalBytes(other, id)) === index,
    )) {
      const id = ataAddress(ownerId, token);
      const balance = chain.assets.tokenHoldingIn(await chain.client.account(id))?.amount;
      if (balance === undefined && tokens.length === 0) continue;
      if (balance !== undefined && party.kind === "public")
        await rememberToken(chain, token, await chain.client.account(token));
      accounts.push({ id, token, tokenName: tokenName(chain, token), balance });
    }
    return accounts;
  };
}

/** Those that the wallet has met, and those for which the node's index shows a public owner's account created. */
async function likelyTokens({ chain }: Planner, publicOwner: AccountId | undefined): Promise<AccountId[]> {
  const { client, data, assets } = chain;
  const program = (await client.chain()).builtInPrograms.get("ata");
  const calls =
    publicOwner && program ? await client.searchTransactions({ account: publicOwner, program }) : [];
  const created = calls.flatMap(
    ({ call }) => call?.accounts.find(({ name }) => name === "definition")?.id ?? [],
  );
  const held = data.scan.notes.flatMap(({ id, account }) =>
    assets.definedIn(account) === undefined ? (assets.tokenHoldingIn(account)?.asset.token ?? []) : id,
  );
  // Asking for a public owner's account of a token would let the node guess which tokens are held in private.
  return [...created, ...data.tokenNames.map(({ id }) => id), ...(publicOwner ? [] : held)];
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
  return async ({ chain }) => {
    const id = vaultAddress(lastingId(await resolveParty(chain, owner)));
    return { id, balance: (await chain.client.account(id)).balance };
  };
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
