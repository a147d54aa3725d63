import { unlessRefused } from "../../client/rpc/transport.js";
import { poolAddress, poolVaultAddress } from "../../programs/addresses.js";
import { equalBytes } from "../../protocol/bytes.js";
import type { AccountId } from "../../protocol/ids.js";
import { publicIdsOf } from "../../protocol/transaction.js";
import type { Chain } from "../chain-session.js";

/** Each use of a pool names its vaults, and so does the transaction that opened them. */
const SEARCHES = [
  { order: "asc", limit: 1 },
  { order: "desc", limit: 10 },
] as const;

/** A vault's id follows from its pool's, which is sought among the known tokens and the account's transactions. */
export async function isPoolVault(
  { client, data }: Chain,
  id: AccountId,
  token: AccountId,
): Promise<boolean> {
  const isVaultOf = (pool: AccountId): boolean => equalBytes(poolVaultAddress(pool, token), id);
  if (data.tokenNames.some((other) => isVaultOf(poolAddress(token, other.id)))) return true;
  for (const options of SEARCHES) {
    const found = (await client.searchTransactions({ account: id }, options).catch(unlessRefused)) ?? [];
    if (found.some(({ tx }) => tx && publicIdsOf(tx).some(isVaultOf))) return true;
  }
  return false;
}
