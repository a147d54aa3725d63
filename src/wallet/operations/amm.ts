// The user's A and B may be in either order: each operation lines them up with the pool's.

import type { Draft } from "../../client/index.js";
import { lpDefinitionAddress, Pool, poolAddress, poolVaultAddress } from "../../programs/index.js";
import { equalBytes } from "../../protocol/bytes.js";
import { NssaError } from "../../protocol/errors.js";
import { type AccountId, formatId } from "../../protocol/ids.js";
import { type TokenAsset, totalOf } from "../assets.js";
import type { Party } from "../input/party.js";
import { Chooser } from "../spending/account-chooser.js";
import { type Chosen, type Planner, publicAccount } from "../spending/draft-planner.js";
import { type Amount, type Operation, operation, type Parties } from "../spending/operation.js";
import { type PairNames, tokensOfPair } from "./amm-pair.js";
import { tokenDestination, tokenId, tokenSource } from "./token-lookup.js";

export interface Pair {
  readonly holdingA: string;
  readonly holdingB: string;
  /** Needed for a holding that is new, or is a private label with several tokens. */
  readonly tokenA?: string | undefined;
  readonly tokenB?: string | undefined;
}

type Liquidity = Pair & { readonly holdingLp: string };
/** `tokenIn` is the token that is paid: by default, token A. */
type Swap = Pair & { readonly tokenIn?: string | undefined };
interface Side {
  readonly party: Party;
  readonly asset: TokenAsset;
}

/** The sides are in the pool's order. */
interface Market {
  readonly pool: AccountId;
  readonly a: Side;
  readonly b: Side;
  readonly lp: TokenAsset;
  /** Puts values for the user's A and B in the pool's order. */
  inOrder<T>(a: T, b: T): [T, T];
}

const fungible = (token: AccountId): TokenAsset => ({ kind: "fungible", token });
const pairNames = ({ holdingA, holdingB, tokenA, tokenB }: Pair): PairNames => ({
  holdingA,
  holdingB,
  tokenA,
  tokenB,
});
const pairText = ({ holdingA, holdingB }: Parties<PairNames>): string =>
  `${holdingA.name} and ${holdingB.name}`;

export function newPool(
  request: Liquidity & { readonly amountA: bigint; readonly amountB: bigint },
): Operation {
  const { amountA, amountB, holdingLp } = request;
  return operation({
    name: "new-pool",
    parties: { ...pairNames(request), holdingLp },
    details: [amountA, amountB],
    summary: (parties) => `open a pool with ${amountA} and ${amountB} from ${pairText(parties)}`,
    async draft(planner, parties) {
      const market = await findMarket(planner, parties, { isNew: true });
      const chooser = new Chooser(planner);
      const a = await tokenSource(chooser, market.a.party, market.a.asset, amountA);
      const b = await tokenSource(chooser, market.b.party, market.b.asset, amountB);
      const holdings = [a.chosen, b.chosen, await tokenDestination(chooser, parties.holdingLp, market.lp)];
      return callAmm(
        planner,
        market,
        "NewDefinition",
        { token_a_amount: amountA, token_b_amount: amountB },
        holdings,
      );
    },
  });
}

export function addLiquidity(
  request: Liquidity & { readonly maxA: bigint; readonly maxB: bigint; readonly minLp: bigint },
): Operation {
  const { minLp, holdingLp } = request;
  return operation({
    name: "add-liquidity",
    parties: { ...pairNames(request), holdingLp },
    details: [request.maxA, request.maxB, minLp],
    summary: (parties) =>
      `add up to ${request.maxA} and ${request.maxB} to the pool from ${pairText(parties)}`,
    async draft(planner, parties) {
      const market = await findMarket(planner, parties);
      const [maxA, maxB] = market.inOrder(request.maxA, request.maxB);
      const chooser = new Chooser(planner);
      const holdings = [
        await sourceOfUpTo(chooser, market.a, maxA),
        await sourceOfUpTo(chooser, market.b, maxB),
        await tokenDestination(chooser, parties.holdingLp, market.lp),
      ];
      const args = {
        min_amount_liquidity: minLp,
        max_amount_to_add_token_a: maxA,
        max_amount_to_add_token_b: maxB,
      };
      return callAmm(planner, market, "AddLiquidity", args, holdings);
    },
  });
}

export function removeLiquidity(
  request: Liquidity & { readonly amountLp: Amount; readonly minA: bigint; readonly minB: bigint },
): Operation {
  const { amountLp, holdingLp } = request;
  return operation({
    name: "remove-liquidity",
    parties: { ...pairNames(request), holdingLp },
    details: [amountLp, request.minA, request.minB],
    summary: (parties) => `remove ${amountLp} LP tokens of liquidity to ${pairText(parties)}`,
    async draft(planner, parties) {
      const market = await findMarket(planner, parties);
      const [minA, minB] = market.inOrder(request.minA, request.minB);
      const chooser = new Chooser(planner);
      const lp = await tokenSource(chooser, parties.holdingLp, market.lp, amountLp);
      const holdings = [
        await tokenDestination(chooser, market.a.party, market.a.asset),
        await tokenDestination(chooser, market.b.party, market.b.asset),
        lp.chosen,
      ];
      const args = {
        remove_liquidity_amount: lp.amount,
        min_amount_to_remove_token_a: minA,
        min_amount_to_remove_token_b: minB,
      };
      return callAmm(planner, market, "RemoveLiquidity", args, holdings);
    },
  });
}

export function swapExactInput(
  request: Swap & { readonly amountIn: bigint; readonly minOut: bigint },
): Operation {
  const { amountIn, minOut } = request;
  const args = { swap_amount_in: amountIn, min_amount_out: minOut };
  return swap(
    request,
    "SwapExactInput",
    args,
    `${amountIn} for at least ${minOut}`,
    async (chooser, { party, asset }) => {
      return (await tokenSource(chooser, party, asset, amountIn)).chosen;
    },
  );
}

export function swapExactOutput(
  request: Swap & { readonly amountOut: bigint; readonly maxIn: bigint },
): Operation {
  const { amountOut, maxIn } = request;
  const args = { exact_amount_out: amountOut, max_amount_in: maxIn };
  return swap(request, "SwapExactOutput", args, `at most ${maxIn} for ${amountOut}`, (chooser, side) =>
    sourceOfUpTo(chooser, side, maxIn),
  );
}

function swap(
  request: Swap,
  instruction: string,
  args: Record<string, bigint>,
  terms: string,
  pickSource: (chooser: Chooser, side: Side) => Promise<Chosen>,
): Operation {
  return operation({
    name: instruction,
    parties: { ...pairNames(request), tokenIn: request.tokenIn },
    details: Object.values(args),
    summary: (parties) => `swap ${terms} between ${pairText(parties)}`,
    async draft(planner, parties) {
      const named = parties.tokenIn && (await tokenId(planner, parties.tokenIn));
      const market = await findMarket(planner, parties, { tokenIn: named, isSwap: true });
      const tokenIn = named ?? market.inOrder(market.a, market.b)[0].asset.token;
      const paysA = equalBytes(tokenIn, market.a.asset.token);
      if (!paysA && !equalBytes(tokenIn, market.b.asset.token)) {
        throw new NssaError("bad-token", `${parties.tokenIn?.name} is neither of the pool's tokens.`, {
          hint: "--token-definition names the token that you pay.",
        });
      }
      const [paying, receiving] = paysA ? [market.a, market.b] : [market.b, market.a];
      const chooser = new Chooser(planner);
      const source = await pickSource(chooser, paying);
      const destination = await tokenDestination(chooser, receiving.party, receiving.asset);
      const holdings = paysA ? [source, destination] : [destination, source];
      return callAmm(planner, market, instruction, { ...args, token_definition_id_in: tokenIn }, holdings);
    },
  });
}

/** A bound may be above the balance, since the pool may take less. */
async function sourceOfUpTo(chooser: Chooser, { party, asset }: Side, bound: bigint): Promise<Chosen> {
  const held = party.kind === "keys" ? totalOf(await chooser.planner.holdings(party.keys, asset)) : bound;
  return chooser.source(party, asset, held < bound ? held : bound);
}

function callAmm(
  planner: Planner,
  { pool, a, b, lp }: Market,
  instruction: string,
  args: Record<string, bigint | AccountId>,
  holdings: readonly Chosen[],
): Promise<Draft> {
  const vaults = [a, b].map(({ asset }) => poolVaultAddress(pool, asset.token));
  const ids = [pool, ...vaults, ...(instruction.startsWith("Swap") ? [] : [lp.token])];
  return planner.call({
    program: "amm",
    instruction,
    args,
    accounts: [...ids.map((id) => publicAccount(id)), ...holdings],
  });
}

async function findMarket(
  planner: Planner,
  parties: Parties<PairNames>,
  {
    isNew = false,
    isSwap,
    tokenIn,
  }: { isNew?: boolean; isSwap?: boolean; tokenIn?: AccountId | undefined } = {},
): Promise<Market> {
  const [tokenA, tokenB] = await tokensOfPair(planner, parties, { tokenIn, isSwap });
  const pool = poolAddress(tokenA, tokenB);
  const state = Pool.decode((await planner.chain.client.account(pool)).data);
  if (isNew === Boolean(state?.active)) {
    const tokens = `${formatId(tokenA)} and ${formatId(tokenB)}`;
    throw isNew
      ? new NssaError("pool-exists", `The pool of ${tokens} exists already.`, {
          hint: "Use `nssa wallet amm add-liquidity`.",
        })
      : new NssaError("no-pool", `There is no pool of ${tokens}.`, {
          hint: "Open one with `nssa wallet amm new`.",
        });
  }
  const isReversed = !isNew && state !== undefined && equalBytes(state.definition_token_a_id, tokenB);
  const inOrder = <T>(a: T, b: T): [T, T] => (isReversed ? [b, a] : [a, b]);
  const [a, b] = inOrder(
    { party: parties.holdingA, asset: fungible(tokenA) },
    { party: parties.holdingB, asset: fungible(tokenB) },
  );
  return { pool, a, b, lp: fungible(lpDefinitionAddress(pool)), inOrder };
}
