// What an account holds. Any payer's program can write any data into an account that it claims, so only
// accounts that authenticated transfer or the built-in token program owns hold anything.
import type { AccountState } from "../protocol/account.js";
import { equalBytes, toHex } from "../protocol/bytes.js";
import type { AccountId, ProgramId } from "../protocol/ids.js";
import type { Layout } from "../vm/description.js";
import { decodeData, type Values } from "../vm/values.js";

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

export class Assets {
  constructor(
    readonly nativeProgram: ProgramId,
    readonly token: { readonly id: ProgramId; readonly layouts: readonly Layout[] },
  ) {}

  holdingIn(account: AccountState): Holding | undefined {
    if (equalBytes(account.owner, this.nativeProgram)) return { asset: NATIVE, amount: account.balance };
    return this.tokenHoldingIn(account);
  }

  tokenHoldingIn(account: AccountState): Holding<TokenAsset> | undefined {
    const { name, values } = this.#decode(account);
    const token = values.definition_id as AccountId;
    if (name === "FungibleHolding")
      return { asset: { kind: "fungible", token }, amount: values.balance as bigint };
    if (name === "NftMaster")
      return { asset: { kind: "nft-master", token }, amount: values.print_balance as bigint };
    if (name === "NftPrintedCopy")
      return { asset: { kind: "nft-copy", token }, amount: values.owned ? 1n : 0n };
    return undefined;
  }

  /** The token's name, if the account is a token's definition. */
  definedIn(account: AccountState): string | undefined {
    const { name, values } = this.#decode(account);
    return name === "FungibleDefinition" || name === "NonFungibleDefinition"
      ? (values.name as string)
      : undefined;
  }

  #decode({ owner, data }: AccountState): { name: string | undefined; values: Values } {
    const decoded = equalBytes(owner, this.token.id) ? decodeData(this.token.layouts, data) : undefined;
    return { name: decoded?.layout.name, values: decoded?.values ?? {} };
  }
}
