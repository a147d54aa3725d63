// What others have paid for an account without its signature: in its vault, and in its associated accounts.

import type { DecodedTransaction } from "../../client/index.js";
import { unlessRefused } from "../../client/rpc/transport.js";
import { ataAddress, vaultAddress } from "../../programs/addresses.js";
import { BUILT_IN_IDS } from "../../programs/ids.js";
import { equalBytes } from "../../protocol/bytes.js";
import { type AccountId, distinctIds, type Visibility } from "../../protocol/ids.js";
import { mapAtOnce } from "../../system/at-once.js";
import { definedIn, tokenHoldingIn } from "../assets.js";
import type { Chain } from "../chain-session.js";
import { knownTokens, shortName, tokenName } from "./token-names.js";

export interface AssociatedAccount {
  readonly id: AccountId;
  readonly token: AccountId;
  readonly tokenName: string | undefined;
  /** Undefined until the account is created. */
  readonly balance: bigint | undefined;
}

export interface Waiting {
  readonly vault: { readonly id: AccountId; readonly balance: bigint };
  /** Those that hold something. */
  readonly associated: readonly AssociatedAccount[];
}

/** How many known tokens, and how many of an owner's transactions, are tried: beside a balance, and when asked for. */
export const GLANCE_MAX = 20;
export const SEARCH_MAX = 1_000;

export async function vaultOf({ client }: Chain, owner: AccountId): Promise<Waiting["vault"]> {
  const id = vaultAddress(owner);
  return { id, balance: (await client.account(id)).balance };
}

export async function waitingFor(chain: Chain, owner: AccountId, visibility: Visibility): Promise<Waiting> {
  const associated = await findAssociated(chain, owner, visibility, GLANCE_MAX);
  return { vault: await vaultOf(chain, owner), associated: associated.filter(({ balance }) => balance) };
}

export async function associatedAccount(
  chain: Chain,
  owner: AccountId,
  token: AccountId,
): Promise<AssociatedAccount> {
  const id = ataAddress(owner, token);
  const balance = tokenHoldingIn(await chain.client.account(id))?.amount;
  return { id, token, tokenName: tokenName(chain, token), balance };
}

/** A token that is only held in private is not tried, since a stranger could send one to see who asks. */
export async function findAssociated(
  chain: Chain,
  owner: AccountId,
  visibility: Visibility,
  limit: number,
): Promise<AssociatedAccount[]> {
  const { notes, usedStandingAccounts } = chain.data.scan;
  // A private owner signs for its associated account, so one that has never been used has none.
  if (visibility === "private" && !usedStandingAccounts.some((id) => equalBytes(id, owner))) return [];
  const others =
    visibility === "public"
      ? await tokensInHistory(chain, owner, limit)
      : notes
          .filter(({ kind, account }) => !kind.pda && definedIn(account) !== undefined)
          .slice(-limit)
          .map(({ id }) => id);
  const tokens = distinctIds([...others, ...knownTokens(chain, limit)]);
  const existing = (await mapAtOnce(tokens, (token) => associatedAccount(chain, owner, token))).filter(
    ({ balance }) => balance !== undefined,
  );
  // Read and not remembered: anyone can open an associated account, and must not make its token a known one.
  return mapAtOnce(existing, async (account) =>
    account.tokenName !== undefined || visibility === "private"
      ? account
      : { ...account, tokenName: shortName(await chain.client.account(account.token)) },
  );
}

/** From the first and the latest uses of its associated accounts, since a busy one would hide the rest. */
async function tokensInHistory({ client }: Chain, account: AccountId, limit: number): Promise<AccountId[]> {
  const search = async (order: "asc" | "desc"): Promise<DecodedTransaction[]> =>
    (await client
      .searchTransactions({ account, program: BUILT_IN_IDS.ata }, { order, limit })
      .catch(unlessRefused)) ?? [];
  const first = await search("asc");
  const calls = [...first, ...(first.length < limit ? [] : await search("desc"))];
  const ids = calls.flatMap(({ call }) => call?.accounts.find(({ name }) => name === "ata")?.id ?? []);
  const accounts = await mapAtOnce(distinctIds(ids), (id) => client.account(id));
  return accounts.flatMap((holding) => tokenHoldingIn(holding)?.asset.token ?? []);
}
