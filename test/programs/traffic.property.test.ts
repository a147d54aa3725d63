// Random token, ATA and AMM calls, sensible and not, with the books checked after each.
import { expect, test } from "vitest";
import * as programs from "../../src/programs/index.js";
import { amm, ata, FungibleHolding, Pool, token } from "../../src/programs/index.js";
import { type AccountState, BLANK_ACCOUNT } from "../../src/protocol/account.js";
import { equalBytes, toHex } from "../../src/protocol/bytes.js";
import { WORD_MAX } from "../../src/protocol/limits.js";
import { Refusal } from "../../src/protocol/refusal.js";
import { decodeData } from "../../src/vm/values.js";
import { run } from "../sdk/run.js";
import { type Seeded, seeded } from "../support/seeded.js";

const SEEDS = Number(process.env.NSSA_TRAFFIC_SEEDS ?? 12);
const CALLS = 500;

function market(random: Seeded) {
  const accounts = new Map<string, AccountState>();
  const get = (id: Uint8Array) => accounts.get(toHex(id)) ?? BLANK_ACCOUNT;
  const keyed: Uint8Array[] = [];
  const fresh = () => keyed[keyed.push(random.bytes()) - 1]!;
  const readings = new Map<string, { id: Uint8Array } & ReturnType<typeof decodeData>>();
  const decoded = () => [...readings.values()];
  const put = (id: Uint8Array, state: AccountState) => {
    accounts.set(toHex(id), state);
    readings.set(toHex(id), { id, ...decodeData([...token.layouts, Pool], state.data) });
  };
  const holdingsOf = (definition: Uint8Array) =>
    decoded().filter(({ layout, values }) => {
      const isHolding = programs.Holding.members.some(({ name }) => name === layout?.name);
      return isHolding && equalBytes(values!.definition_id as Uint8Array, definition);
    });

  function attempt(program, name: string, planned: Uint8Array[], args = {}) {
    const ids = planned.map((id) => (random.chance(3) ? (random.pick(decoded())?.id ?? id) : id));
    const given = ids.map((id) => ({ id, ...get(id), signs: keyed.some((own) => equalBytes(own, id)) }));
    try {
      const { states } = run(program, name, given, args, [token]);
      for (const [index, id] of ids.entries()) put(id, states[index]!);
      return `${program.name}.${name}`;
    } catch (error) {
      if (error instanceof Refusal) return undefined;
      throw error;
    }
  }

  const scale = random.pick([8, 24, 60, 66]);
  const amount = () =>
    random.chance(25) ? random.pick([0n, 1n, 1n, 2n, WORD_MAX]) : random.bits(1 + random.below(scale));
  const definitions = random.times(3, fresh);
  const art = fresh();
  const owner = fresh();
  const holder = (definition: Uint8Array) => {
    const own = holdingsOf(definition).filter(({ id }) => keyed.some((other) => equalBytes(other, id)));
    return own.length === 0 || random.chance(5)
      ? fresh()
      : own[random.chance(70) ? 0 : random.below(own.length)]!.id;
  };

  function next() {
    const [x, y] = random.shuffled(definitions) as [Uint8Array, Uint8Array];
    const pool = programs.poolAddress(x, y);
    const state = Pool.decode(get(pool).data);
    const [a, b] = state?.active ? [state.definition_token_a_id, state.definition_token_b_id] : [x, y];
    const lp = programs.lpDefinitionAddress(pool);
    const vaults = [a, b].map((id) => programs.poolVaultAddress(pool, id));
    const [swap, lpHolder] = [[pool, ...vaults, holder(a), holder(b)], holder(lp)];
    const liquidity = [pool, ...vaults, lp, holder(a), holder(b), lpHolder];
    const any = random.pick([x, lp, art]);
    const associated = programs.ataAddress(owner, any);
    const nft = { kind: "NonFungible", name: "", supply: 9, standard: "Simple", uri: "", creators: "" };
    const removal = (n: bigint) => ({
      remove_liquidity_amount: n,
      min_amount_to_remove_token_a: 1,
      min_amount_to_remove_token_b: 1,
    });
    const somewhere = () => random.pick([fresh(), holder(any), associated, vaults[0]!]);
    return random.pick([
      () =>
        attempt(token, "NewFungibleDefinition", [x, fresh()], {
          name: "",
          total_supply: 2n ** BigInt(scale + 3),
        }),
      () => attempt(token, "NewDefinitionWithMetadata", [art, fresh(), fresh()], nft),
      () => attempt(token, "PrintNft", [holder(art), fresh()]),
      () => attempt(token, "Transfer", [holder(any), somewhere()], { amount_to_transfer: amount() }),
      () => attempt(token, "Mint", [any, holder(any)], { amount_to_mint: amount() }),
      () => attempt(token, "Burn", [any, holder(any)], { amount_to_burn: amount() }),
      () => attempt(ata, "Create", [owner, any, associated]),
      () => attempt(ata, "Transfer", [owner, associated, holder(any)], { amount: amount() }),
      () => attempt(ata, "Burn", [owner, associated, any], { amount: amount() }),
      () => attempt(amm, "NewDefinition", liquidity, { token_a_amount: amount(), token_b_amount: amount() }),
      () =>
        attempt(amm, "AddLiquidity", liquidity, {
          min_amount_liquidity: 1,
          max_amount_to_add_token_a: amount(),
          max_amount_to_add_token_b: amount(),
        }),
      () => attempt(amm, "RemoveLiquidity", liquidity, removal(amount())),
      () =>
        attempt(
          amm,
          "RemoveLiquidity",
          liquidity,
          removal(FungibleHolding.decode(get(lpHolder).data)?.balance ?? 0n),
        ),
      () =>
        attempt(amm, "SwapExactInput", swap, {
          swap_amount_in: amount(),
          min_amount_out: 0,
          token_definition_id_in: x,
        }),
      () =>
        attempt(amm, "SwapExactOutput", swap, {
          exact_amount_out: amount(),
          max_amount_in: WORD_MAX,
          token_definition_id_in: x,
        }),
    ])();
  }

  const supplies = () =>
    decoded().flatMap(({ id, values }) => {
      const supply = (values?.total_supply ?? values?.printable_supply) as bigint | undefined;
      const held = () =>
        holdingsOf(id).reduce(
          (sum, { values }) =>
            sum + BigInt((values!.balance ?? values!.print_balance ?? values!.owned) as bigint),
          0n,
        );
      return supply === undefined ? [] : [{ key: toHex(id), supply, held: held() }];
    });
  const pools = () =>
    new Map(
      [...accounts].flatMap(([key, { data }]) =>
        Pool.decode(data) ? [[key, Pool.decode(data)!] as const] : [],
      ),
    );
  return {
    next,
    supplies,
    pools,
    balanceOf: (id: Uint8Array) => FungibleHolding.decode(get(id).data)!.balance,
  };
}

test("random traffic conserves every supply, keeps pools backed, and never lowers a pool's product on a swap", () => {
  const succeeded = new Map<string, number>();
  for (let seed = 0; seed < SEEDS; seed++) {
    const { next, supplies, pools, balanceOf } = market(seeded(`traffic ${seed}`));
    let before = { supplies: supplies(), pools: pools() };
    for (let call = 0; call < CALLS; call++) {
      const name = next();
      if (!name) continue;
      succeeded.set(name, (succeeded.get(name) ?? 0) + 1);
      const where = `seed ${seed}, call ${call}: ${name}`;
      const now = { supplies: supplies(), pools: pools() };

      for (const { held, supply } of now.supplies) expect(held, where).toBe(supply);
      if (/Transfer|Swap|Print|Create/.test(name)) expect(now.supplies, where).toEqual(before.supplies);
      for (const [key, pool] of now.pools) {
        expect(balanceOf(pool.vault_a_id), where).toBeGreaterThanOrEqual(pool.reserve_a);
        expect(balanceOf(pool.vault_b_id), where).toBeGreaterThanOrEqual(pool.reserve_b);
        const was = before.pools.get(key);
        if (!was?.active) continue;
        const [product, productBefore] = [pool, was].map(({ reserve_a, reserve_b }) => reserve_a * reserve_b);
        if (name.includes("Swap")) expect(product, where).toBeGreaterThanOrEqual(productBefore!);
        // Whatever the call, one LP token is worth no less than it was.
        const [shares, sharesBefore] = [pool, was].map(
          ({ liquidity_pool_supply }) => liquidity_pool_supply ** 2n,
        );
        expect(product! * sharesBefore!, where).toBeGreaterThanOrEqual(productBefore! * shares!);
      }
      before = now;
    }
  }
  expect(succeeded.size).toBe(14);
  for (const [name, count] of succeeded) expect(count, name).toBeGreaterThanOrEqual(SEEDS / 2);
});
