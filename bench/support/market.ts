// One pool, and traders who hold both of its tokens.
import type { Accounts } from "../../src/ledger/accounts.js";
import { type Call, loadKeys, numbered } from "../../src/localnet/load/transfers.js";
import {
  amm,
  FungibleHolding,
  lpDefinitionAddress,
  Pool,
  poolAddress,
  poolVaultAddress,
  token,
} from "../../src/programs/index.js";
import type { Account } from "../../src/protocol/account.js";
import type { AccountId } from "../../src/protocol/ids.js";
import type { KeyPair } from "../../src/secrets/signing.js";

const RESERVE = 10n ** 15n;
const [TOKEN_A, TOKEN_B] = [numbered("token", 0), numbered("token", 1)];
const POOL = poolAddress(TOKEN_A, TOKEN_B);
const [VAULT_A, VAULT_B] = [poolVaultAddress(POOL, TOKEN_A), poolVaultAddress(POOL, TOKEN_B)];

function holding(definition_id: AccountId): Account {
  return {
    owner: token.id,
    balance: 0n,
    nonce: 0n,
    data: FungibleHolding.encode({ definition_id, balance: RESERVE }),
  };
}

/** Each is a holding of the first token. */
export const traders = (count: number): KeyPair[] => loadKeys(count, "trader");

export function openMarket(accounts: Accounts, traderCount: number): void {
  const data = Pool.encode({
    definition_token_a_id: TOKEN_A,
    definition_token_b_id: TOKEN_B,
    vault_a_id: VAULT_A,
    vault_b_id: VAULT_B,
    liquidity_pool_id: lpDefinitionAddress(POOL),
    liquidity_pool_supply: RESERVE,
    reserve_a: RESERVE,
    reserve_b: RESERVE,
    fees: 0n,
    active: true,
  });
  const [ofA, ofB] = [holding(TOKEN_A), holding(TOKEN_B)];
  accounts.set(POOL, { owner: amm.id, balance: 0n, nonce: 0n, data });
  accounts.set(VAULT_A, ofA);
  accounts.set(VAULT_B, ofB);
  traders(traderCount).forEach(({ id }, index) => {
    accounts.set(id, ofA);
    accounts.set(numbered("proceeds", index), ofB);
  });
}

export function swapCall(trader: KeyPair, index: number): Call {
  const args = { swap_amount_in: 1_000n, min_amount_out: 1n, token_definition_id_in: TOKEN_A };
  return {
    programId: amm.id,
    accountIds: [POOL, VAULT_A, VAULT_B, trader.id, numbered("proceeds", index)],
    instruction: amm.encode("SwapExactInput", args),
  };
}
