// What an account holds. Any payer's program can write any data into an account that it claims, so only
// accounts that authenticated transfer or the built-in token program owns hold anything.

import { BUILT_IN_IDS } from "../programs/ids.js";
import {
  FungibleDefinition,
  FungibleHolding,
  NftMaster,
  NftPrintedCopy,
  NonFungibleDefinition,
} from "../programs/token-data.js";
import type { AccountState } from "../protocol/account.js";
import { equalBytes, toHex } from "../protocol/bytes.js";
import type { AccountId } from "../protocol/ids.js";

export interface TokenAsset {
  readonly kind: "fungible" | "nft-master" | "nft-copy";
  /** Its definition. */
  readonly token: AccountId;
}

export type Asset = { readonly kind: "native"; readonly token?: undefined } | TokenAsset;

export interface Holding<A extends Asset = Asset> {
  readonly asset: A;
  readonly amount: bigint;
}

export const NATIVE: Asset = { kind: "native" };

export function assetKey({ kind, token }: Asset): string {
  return token ? `${kind}/${toHex(token)}` : kind;
}

export function isSameAsset(a: Asset | undefined, b: Asset): boolean {
  return a !== undefined && assetKey(a) === assetKey(b);
}

export function totalOf(holdings: readonly { readonly amount: bigint }[]): bigint {
  return holdings.reduce((sum, { amount }) => sum + amount, 0n);
}

/** One holding for each asset. */
export function addUp(holdings: readonly Holding[]): Holding[] {
  const totals = new Map<string, Holding>();
  for (const { asset, amount } of holdings) {
    totals.set(assetKey(asset), { asset, amount: amount + (totals.get(assetKey(asset))?.amount ?? 0n) });
  }
  return [...totals.values()];
}

export const isNative = ({ owner }: AccountState): boolean =>
  equalBytes(owner, BUILT_IN_IDS.authenticated_transfer);

export const isOfToken = ({ owner }: AccountState): boolean => equalBytes(owner, BUILT_IN_IDS.token);

export function holdingIn(account: AccountState): Holding | undefined {
  return isNative(account) ? { asset: NATIVE, amount: account.balance } : tokenHoldingIn(account);
}

export function tokenHoldingIn(account: AccountState): Holding<TokenAsset> | undefined {
  if (!isOfToken(account)) return undefined;
  const holding = (kind: TokenAsset["kind"], token: AccountId, amount: bigint): Holding<TokenAsset> => ({
    asset: { kind, token },
    amount,
  });
  const fungible = FungibleHolding.decode(account.data);
  if (fungible) return holding("fungible", fungible.definition_id, fungible.balance);
  const master = NftMaster.decode(account.data);
  if (master) return holding("nft-master", master.definition_id, master.print_balance);
  const copy = NftPrintedCopy.decode(account.data);
  return copy && holding("nft-copy", copy.definition_id, copy.owned ? 1n : 0n);
}

/** The token's name, if the account is a token's definition. */
export function definedIn(account: AccountState): string | undefined {
  if (!isOfToken(account)) return undefined;
  return (FungibleDefinition.decode(account.data) ?? NonFungibleDefinition.decode(account.data))?.name;
}

export function isEmptied(account: AccountState): boolean {
  return account.balance === 0n && holdingIn(account)?.amount === 0n;
}
