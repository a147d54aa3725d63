import type { GenesisInputs } from "../../genesis/index.js";
import { at } from "../../protocol/errors.js";
import { formatAccountId } from "../../protocol/ids.js";
import { createWalletHome } from "../../wallet/create.js";

export type FundedAccounts = Pick<GenesisInputs, "accounts" | "privateAccounts">;

/** Gives the id of the account that stakes for a node. */
export async function createOperatorWallet(folder: string, url: string): Promise<string> {
  const wallet = await createWalletHome(folder, { url, public: ["operator"] });
  return formatAccountId(at(wallet.public, 0).id);
}

/** The accounts that a chain for development starts with. */
export async function createFundedWallet(folder: string, url: string): Promise<FundedAccounts> {
  const wallet = await createWalletHome(folder, {
    url,
    public: ["alice", "bob", "carol"],
    private: ["alice-private"],
  });
  return {
    accounts: wallet.public.map(({ id }) => ({ id })),
    privateAccounts: wallet.private.map(({ npk, vpk }) => ({ address: { npk, vpk } })),
  };
}
