// What people do on the chain: each action is a transaction, and what it means for the model.
import {
  amm,
  authenticatedTransfer,
  lpDefinitionAddress,
  poolAddress,
  poolVaultAddress,
  token,
} from "../../src/programs/index.js";
import type { StakingAction } from "../../src/protocol/staking-action.js";
import type { Program } from "../../src/vm/program.js";
import type { InputValues } from "../../src/vm/values.js";
import { jar, toolbox } from "../app/programs.js";
import type { MockChain, TxOptions } from "../support/chain.js";
import type { Seeded } from "../support/seeded.js";
import { type Books, type Effect, type Moment, need } from "./model.js";
import { consensusOf, keyOf, MIN_SELF_STAKE, PEOPLE, PROVED_ACCOUNTS } from "./world.js";

export interface Action {
  readonly kind: string;
  /** Who signs, besides whoever pays. */
  readonly signers: readonly string[];
  readonly build: (chain: MockChain, options: TxOptions) => Uint8Array;
  readonly effect: Effect;
}

const POOL = poolAddress(keyOf("gold").id, keyOf("iron").id);
const DERIVED: Record<string, Uint8Array> = {
  pool: POOL,
  lp: lpDefinitionAddress(POOL),
  "gold/vault": poolVaultAddress(POOL, keyOf("gold").id),
  "iron/vault": poolVaultAddress(POOL, keyOf("iron").id),
};
export const idOf = (name: string) => DERIVED[name] ?? keyOf(name).id;
export const TOKENS = ["gold", "iron", "lp"];

/** An account whose name ends in "!" signs. */
function call(program: Program, name: string, accounts: string[], args: InputValues, effect: Effect): Action {
  const bare = (account: string) => account.replace("!", "");
  return {
    kind: `${program.name} ${name}`,
    signers: accounts.filter((account) => account.endsWith("!")).map(bare),
    build: (chain, options) => chain.call(program, name, accounts.map(bare).map(idOf), args, options),
    effect,
  };
}

const swapAccounts = (who: string) => ["pool", "gold/vault", "iron/vault", `gold/${who}!`, `iron/${who}!`];
const liquidityAccounts = (who: string) => swapAccounts(who).toSpliced(3, 0, "lp").concat(`lp/${who}!`);
const reserves = (books: Books) =>
  [books.get("gold/vault"), books.get("iron/vault"), books.total("lp/")] as const;
const least = (a: bigint, b: bigint) => (a < b ? a : b);

function deposit(books: Books, who: string, gold: bigint, iron: bigint, shares: bigint) {
  books.move(`gold/${who}`, "gold/vault", gold);
  books.move(`iron/${who}`, "iron/vault", iron);
  books.add(`lp/${who}`, shares);
}

/** Two tokens, their pool, and everyone's holdings. The founder never leaves, so the pool never closes. */
export function openingActions(): Action[] {
  const define = (name: string) =>
    call(
      token,
      "NewFungibleDefinition",
      [`${name}!`, `${name}/founder!`],
      { name, total_supply: 10n ** 9n },
      (books) => books.add(`${name}/founder`, 10n ** 9n),
    );
  const give = (name: string, who: string) =>
    call(
      token,
      "Transfer",
      [`${name}/founder!`, `${name}/${who}!`],
      { amount_to_transfer: 10n ** 7n },
      (books) => books.move(`${name}/founder`, `${name}/${who}`, 10n ** 7n),
    );
  const amounts = { token_a_amount: 1_000_000n, token_b_amount: 4_000_000n };
  return [
    define("gold"),
    define("iron"),
    call(amm, "NewDefinition", liquidityAccounts("founder"), amounts, (books) =>
      deposit(books, "founder", 1_000_000n, 4_000_000n, 2_000_000n),
    ),
    ...PEOPLE.flatMap((who) => [
      give("gold", who),
      give("iron", who),
      call(token, "InitializeAccount", ["lp", `lp/${who}!`], {}, (books) => books.add(`lp/${who}`, 0n)),
    ]),
  ];
}

interface Choices {
  readonly random: Seeded;
  readonly who: string;
  readonly other: string;
  readonly amount: bigint;
  readonly timeMs: bigint;
}

function nativeActions({ random, who, other, amount, timeMs }: Choices) {
  const pay = (books: Books, to: string) => {
    need(to !== who && books.get(`open/${to}`) > 0n);
    books.move(`native/${who}`, `native/${to}`, amount);
  };
  const to = random.chance(6) ? random.pick(PROVED_ACCOUNTS) : other;
  const [newcomer, signs] = [`newcomer ${random.below(6)}`, random.chance(60)];
  const before = timeMs + BigInt(random.below(3_000) - 1_000);
  const deploy = (name: string, bytecode: Uint8Array): Action => ({
    kind: "deployment",
    signers: [],
    build: (chain, options) => chain.deploy(bytecode, options),
    effect(books) {
      need(name !== "junk");
      books.once(`program/${name}`);
    },
  });
  const deployed = (books: Books) => need(books.get("program/toolbox") > 0n);
  return [
    call(authenticatedTransfer, "Transfer", [`${who}!`, to], { amount }, (books) => pay(books, to)),
    call(
      authenticatedTransfer,
      "Transfer",
      [`${who}!`, signs ? `${newcomer}!` : newcomer],
      { amount },
      (books) => {
        if (signs) books.add(`open/${newcomer}`, 1n);
        pay(books, newcomer);
      },
    ),
    deploy("toolbox", toolbox.bytecode),
    random.chance(50) ? deploy("jar", jar.bytecode) : deploy("junk", jar.bytecode.subarray(0, -1)),
    call(toolbox, "Forward", [`${who}!`, other], { amount }, (books) => {
      deployed(books);
      pay(books, other);
    }),
    call(toolbox, "PayBefore", [`${who}!`, other], { amount, before }, (books, moment) => {
      deployed(books);
      need(moment.timeMs < before);
      pay(books, other);
    }),
    call(toolbox, "Write", [`note/${who}!`], { text: random.bytes(1 + random.below(600)) }, deployed),
  ];
}

function tokenActions({ random, who, other, amount }: Choices) {
  const [sold, bought] = random.shuffled(["gold", "iron"]) as [string, string];
  const holding = `${sold}/${who}`;
  const target = `${random.chance(90) ? sold : bought}/${other}`;
  const swap = (books: Books, paid: bigint, received: bigint) => {
    need(received > 0n);
    books.move(holding, `${sold}/vault`, paid);
    books.move(`${bought}/vault`, `${bought}/${who}`, received);
  };
  const sides = (books: Books) => [books.get(`${sold}/vault`), books.get(`${bought}/vault`)] as const;
  const token_definition_id_in = idOf(sold);
  const limit = amount * BigInt(random.pick([0, 1, 1, 50]));
  const exactInput = { swap_amount_in: amount, min_amount_out: limit / 4n, token_definition_id_in };
  const exactOutput = { exact_amount_out: amount, max_amount_in: limit * 4n, token_definition_id_in };
  const adding = {
    min_amount_liquidity: 1n,
    max_amount_to_add_token_a: amount,
    max_amount_to_add_token_b: limit,
  };
  const shares = amount / 8n;
  const removing = {
    remove_liquidity_amount: shares,
    min_amount_to_remove_token_a: 1n,
    min_amount_to_remove_token_b: 1n,
  };
  return [
    call(token, "Transfer", [`${holding}!`, target], { amount_to_transfer: amount }, (books) => {
      need(target.startsWith(sold) && target !== holding);
      books.move(holding, target, amount);
    }),
    call(token, "Mint", [`${sold}!`, target], { amount_to_mint: amount }, (books) => {
      need(target.startsWith(sold));
      books.add(target, amount);
    }),
    call(token, "Burn", [sold, `${holding}!`], { amount_to_burn: amount }, (books) =>
      books.add(holding, -amount),
    ),
    call(amm, "SwapExactInput", swapAccounts(who), exactInput, (books) => {
      const [reserveIn, reserveOut] = sides(books);
      const received = (reserveOut * amount) / (reserveIn + amount);
      need(received >= exactInput.min_amount_out);
      swap(books, amount, received);
    }),
    call(amm, "SwapExactOutput", swapAccounts(who), exactOutput, (books) => {
      const [reserveIn, reserveOut] = sides(books);
      need(amount < reserveOut);
      const paid = (reserveIn * amount + reserveOut - amount - 1n) / (reserveOut - amount);
      need(paid <= exactOutput.max_amount_in);
      swap(books, paid, amount);
    }),
    call(amm, "AddLiquidity", liquidityAccounts(who), adding, (books) => {
      const [golds, irons, supply] = reserves(books);
      const [gold, iron] = [least(amount, (golds * limit) / irons), least(limit, (irons * amount) / golds)];
      const earned = least((supply * gold) / golds, (supply * iron) / irons);
      need(earned > 0n);
      deposit(books, who, gold, iron, earned);
    }),
    call(amm, "RemoveLiquidity", liquidityAccounts(who), removing, (books) => {
      const [golds, irons, supply] = reserves(books);
      const [gold, iron] = [(golds * shares) / supply, (irons * shares) / supply];
      need(gold > 0n && iron > 0n);
      deposit(books, who, -gold, -iron, -shares);
    }),
  ];
}

function amountWithdrawn({ result }: Moment) {
  const attributes = result?.events?.find(({ type }) => type === "staking")?.attributes;
  return BigInt(attributes?.find(({ key }) => key === "amount")?.value ?? 0);
}

function stakingActions({ random, who, amount }: Choices) {
  const staking = (action: StakingAction, effect: Effect): Action => ({
    kind: `staking ${action.kind}`,
    signers: [who],
    build: (chain, options) => chain.staking(keyOf(who), action, options),
    effect,
  });
  const chosen = random.pick(["operator", "ann", who]);
  const [{ validator }, own] = [consensusOf(chosen), consensusOf(who)];
  const stake = `stake/${chosen}/${who}`;
  const leaving = amount / 4n;
  return [
    staking(
      { kind: "register", ...own, name: who, commissionBasisPoints: random.below(10_000), amount },
      (books) => {
        need(amount >= MIN_SELF_STAKE);
        books.once(`validator/${who}`);
        books.move(`native/${who}`, `stake/${who}/${who}`, amount);
      },
    ),
    staking({ kind: "stake", validator, amount }, (books) => {
      need(amount > 0n && books.get(`validator/${chosen}`) > 0n);
      books.move(`native/${who}`, stake, amount);
    }),
    staking({ kind: "unstake", validator, amount: leaving }, (books, { height }) => {
      need(leaving > 0n);
      books.move(stake, `unbonding/${height}/${who}`, leaving);
    }),
    staking({ kind: "withdraw", validator }, (books, moment) => {
      need(amountWithdrawn(moment) > 0n);
      books.move("rewards", `native/${who}`, amountWithdrawn(moment));
    }),
    staking({ kind: "unjail", validator: own.validator }, (_, { result }) => need(result?.code === 0)),
  ];
}

export function randomAction(random: Seeded, who: string, timeMs: bigint): Action {
  const amount = random.chance(15)
    ? random.pick([0n, 1n, 10n ** 9n, 10n ** 12n])
    : random.bits(12 + random.below(10));
  const choices = { random, who, other: random.pick(PEOPLE), amount, timeMs };
  return random.pick(random.pick([nativeActions, tokenActions, stakingActions])(choices));
}
