// A constant-product exchange with no fee. It writes only the pool: the token program moves the tokens, and
// so checks who signed, what they hold and that it is the right token.
import {
  type Account,
  accountId,
  assert,
  bool,
  call,
  type Id,
  instruction,
  layout,
  program,
  type Seed,
  type SeededAccount,
  select,
  sha256,
  type TracedValues,
  u128,
  type Word,
  when,
} from "../sdk/index.js";
import { token } from "./token.js";
import { FungibleHolding } from "./token-data.js";

export const Pool = layout("Pool", {
  definition_token_a_id: accountId,
  definition_token_b_id: accountId,
  vault_a_id: accountId,
  vault_b_id: accountId,
  liquidity_pool_id: accountId,
  liquidity_pool_supply: u128,
  reserve_a: u128,
  reserve_b: u128,
  fees: u128,
  active: bool,
});

const SWAP_ACCOUNTS = ["pool", "vault_a", "vault_b", "user_holding_a", "user_holding_b"] as const;
const LIQUIDITY_ACCOUNTS = [
  "pool",
  "vault_a",
  "vault_b",
  "lp_definition",
  "user_holding_a",
  "user_holding_b",
  "user_holding_lp",
] as const;

type Accounts = Readonly<Record<(typeof SWAP_ACCOUNTS)[number], Account>> & {
  readonly lp_definition?: Account;
};
type PoolState = TracedValues<typeof Pool.types>;

const poolSeed = (x: Id, y: Id): Seed => sha256(...select(x.lt(y), [y, x], [x, y]));
const vaultSeed = (pool: Account, definition: Id): Seed => sha256(pool.id, definition);
const lpSeed = (pool: Account): Seed => sha256(pool.id, 0, 0);

function readPool({ pool, vault_a, vault_b, lp_definition }: Accounts): PoolState {
  const state = pool.read(Pool);
  assert(vault_a.id.eq(state.vault_a_id), "vault_a is not the pool's vault for token A");
  assert(vault_b.id.eq(state.vault_b_id), "vault_b is not the pool's vault for token B");
  if (lp_definition !== undefined)
    assert(lp_definition.id.eq(state.liquidity_pool_id), "lp_definition is not the pool's LP token");
  assert(state.active, "the pool has no liquidity");
  return state;
}

function assertBacked({ vault_a, vault_b }: Accounts, { reserve_a, reserve_b }: PoolState): void {
  assert(vault_a.read(FungibleHolding, token).balance.gte(reserve_a), "vault_a holds less than its reserve");
  assert(vault_b.read(FungibleHolding, token).balance.gte(reserve_b), "vault_b holds less than its reserve");
}

function send(sender: Account | SeededAccount, recipient: Account | SeededAccount, amount: Word): void {
  call(token).Transfer({ sender, recipient }, { amount_to_transfer: amount });
}

const NewDefinition = instruction(
  {
    summary: "Opens the pool of two tokens, or refills an empty one.",
    accounts: LIQUIDITY_ACCOUNTS,
    args: { token_a_amount: u128, token_b_amount: u128 },
  },
  (accounts, { token_a_amount: a, token_b_amount: b }) => {
    const { pool, vault_a, vault_b, lp_definition, user_holding_a, user_holding_b, user_holding_lp } =
      accounts;
    assert(a.gt(0).and(b.gt(0)), "both amounts must be above zero");
    const tokenA = user_holding_a.read(FungibleHolding, token).definition_id;
    const tokenB = user_holding_b.read(FungibleHolding, token).definition_id;
    assert(tokenA.ne(tokenB), "a pool needs two different tokens");

    const liquidity = a.mul(b).sqrt();
    const lp = { definition: lp_definition.withSeed(lpSeed(pool)), holding: user_holding_lp };
    when(pool.isBlank, () => {
      call(token).NewFungibleDefinition(lp, { name: "LP Token", total_supply: liquidity });
    }).otherwise(() => {
      assert(pool.read(Pool).active.not(), "the pool exists already");
      call(token).Mint(lp, { amount_to_mint: liquidity });
    });
    send(user_holding_b, vault_b.withSeed(vaultSeed(pool, tokenB)), b);
    send(user_holding_a, vault_a.withSeed(vaultSeed(pool, tokenA)), a);

    pool.claimIfUnowned(poolSeed(tokenA, tokenB));
    pool.write(Pool, {
      definition_token_a_id: tokenA,
      definition_token_b_id: tokenB,
      vault_a_id: vault_a.id,
      vault_b_id: vault_b.id,
      liquidity_pool_id: lp_definition.id,
      liquidity_pool_supply: liquidity,
      reserve_a: a,
      reserve_b: b,
      fees: 0,
      active: true,
    });
  },
);

const AddLiquidity = instruction(
  {
    summary: "Deposits both tokens at the pool's ratio, for LP tokens.",
    accounts: LIQUIDITY_ACCOUNTS,
    args: { min_amount_liquidity: u128, max_amount_to_add_token_a: u128, max_amount_to_add_token_b: u128 },
  },
  (
    accounts,
    { min_amount_liquidity: least, max_amount_to_add_token_a: maxA, max_amount_to_add_token_b: maxB },
  ) => {
    const { pool, vault_a, vault_b, lp_definition, user_holding_a, user_holding_b, user_holding_lp } =
      accounts;
    assert(least.gt(0).and(maxA.gt(0)).and(maxB.gt(0)), "all three amounts must be above zero");
    const state = readPool(accounts);
    assertBacked(accounts, state);
    const { reserve_a, reserve_b, liquidity_pool_supply: supply } = state;

    const a = maxA.min(reserve_a.mul(maxB).div(reserve_b));
    const b = maxB.min(reserve_b.mul(maxA).div(reserve_a));
    assert(a.gt(0).and(b.gt(0)), "the deposit is too small for the pool's ratio");
    const liquidity = supply.mul(a).div(reserve_a).min(supply.mul(b).div(reserve_b));
    assert(liquidity.gte(least), "the deposit earns less than min_amount_liquidity");

    pool.update(Pool, {
      reserve_a: reserve_a.add(a),
      reserve_b: reserve_b.add(b),
      liquidity_pool_supply: supply.add(liquidity),
    });
    const lp = { definition: lp_definition.withSeed(lpSeed(pool)), holding: user_holding_lp };
    call(token).Mint(lp, { amount_to_mint: liquidity });
    send(user_holding_b, vault_b, b);
    send(user_holding_a, vault_a, a);
  },
);

const RemoveLiquidity = instruction(
  {
    summary: "Burns LP tokens, for their share of both reserves.",
    accounts: LIQUIDITY_ACCOUNTS,
    args: {
      remove_liquidity_amount: u128,
      min_amount_to_remove_token_a: u128,
      min_amount_to_remove_token_b: u128,
    },
  },
  (
    accounts,
    { remove_liquidity_amount: n, min_amount_to_remove_token_a: minA, min_amount_to_remove_token_b: minB },
  ) => {
    const { pool, vault_a, vault_b, lp_definition, user_holding_a, user_holding_b, user_holding_lp } =
      accounts;
    assert(n.gt(0).and(minA.gt(0)).and(minB.gt(0)), "all three amounts must be above zero");
    const state = readPool(accounts);
    const { reserve_a, reserve_b, liquidity_pool_supply: supply } = state;
    const held = user_holding_lp.read(FungibleHolding, token);
    assert(held.definition_id.eq(lp_definition.id), "user_holding_lp holds another token");
    assert(held.balance.lte(supply), "user_holding_lp holds more than the pool has issued");
    assert(n.lte(held.balance), "user_holding_lp holds too few LP tokens");

    const a = reserve_a.mul(n).div(supply);
    const b = reserve_b.mul(n).div(supply);
    assert(a.gte(minA), "the share of token A is less than min_amount_to_remove_token_a");
    assert(b.gte(minB), "the share of token B is less than min_amount_to_remove_token_b");

    pool.update(Pool, {
      reserve_a: reserve_a.sub(a),
      reserve_b: reserve_b.sub(b),
      liquidity_pool_supply: supply.sub(n),
      active: n.lt(supply),
    });
    const lp = { definition: lp_definition.withSeed(lpSeed(pool)), holding: user_holding_lp };
    call(token).Burn(lp, { amount_to_burn: n });
    send(vault_b.withSeed(vaultSeed(pool, state.definition_token_b_id)), user_holding_b, b);
    send(vault_a.withSeed(vaultSeed(pool, state.definition_token_a_id)), user_holding_a, a);
  },
);

type Price = (reserveIn: Word, reserveOut: Word) => { readonly paid: Word; readonly received: Word };

function swap(accounts: Accounts, tokenIn: Id, price: Price): void {
  const { pool, vault_a, vault_b, user_holding_a, user_holding_b } = accounts;
  const state = readPool(accounts);
  assertBacked(accounts, state);
  const { definition_token_a_id: tokenA, definition_token_b_id: tokenB, reserve_a, reserve_b } = state;
  const paysA = tokenIn.eq(tokenA);
  assert(paysA.or(tokenIn.eq(tokenB)), "token_definition_id_in is neither of the pool's tokens");

  const [reserveIn, reserveOut] = select(paysA, [reserve_a, reserve_b], [reserve_b, reserve_a]);
  const { paid, received } = price(reserveIn, reserveOut);
  const [grown, shrunk] = [reserveIn.add(paid), reserveOut.sub(received)];
  const seed = vaultSeed(pool, select(paysA, tokenB, tokenA));
  when(paysA, () => {
    pool.write(Pool, { ...state, reserve_a: grown, reserve_b: shrunk });
    send(user_holding_a, vault_a, paid);
    send(vault_b.withSeed(seed), user_holding_b, received);
  }).otherwise(() => {
    pool.write(Pool, { ...state, reserve_a: shrunk, reserve_b: grown });
    send(user_holding_b, vault_b, paid);
    send(vault_a.withSeed(seed), user_holding_a, received);
  });
}

const SwapExactInput = instruction(
  {
    summary: "Sells an exact amount of one token for the other.",
    accounts: SWAP_ACCOUNTS,
    args: { swap_amount_in: u128, min_amount_out: u128, token_definition_id_in: accountId },
  },
  (accounts, { swap_amount_in: paid, min_amount_out, token_definition_id_in }) =>
    swap(accounts, token_definition_id_in, (reserveIn, reserveOut) => {
      const received = reserveOut.mul(paid).div(reserveIn.add(paid));
      assert(received.gt(0), "the swap is too small to buy anything");
      assert(received.gte(min_amount_out), "the swap gives less than min_amount_out");
      return { paid, received };
    }),
);

const SwapExactOutput = instruction(
  {
    summary: "Buys an exact amount of one token with the other.",
    accounts: SWAP_ACCOUNTS,
    args: { exact_amount_out: u128, max_amount_in: u128, token_definition_id_in: accountId },
  },
  (accounts, { exact_amount_out: received, max_amount_in, token_definition_id_in }) =>
    swap(accounts, token_definition_id_in, (reserveIn, reserveOut) => {
      assert(received.gt(0), "exact_amount_out must be above zero");
      assert(received.lt(reserveOut), "exact_amount_out must be less than the pool's reserve");
      const paid = reserveIn.mul(received).divCeil(reserveOut.sub(received));
      assert(paid.lte(max_amount_in), "the swap costs more than max_amount_in");
      return { paid, received };
    }),
);

export const amm = program(
  "amm",
  { NewDefinition, AddLiquidity, RemoveLiquidity, SwapExactInput, SwapExactOutput },
  { summary: "Swaps fungible tokens, in one pool for each pair." },
);
