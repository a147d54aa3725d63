import type { Command, Option } from "commander";
import { formatAccountId } from "../../protocol/ids.js";
import type { Pair } from "../../wallet/operations/amm.js";
import type { Amount } from "../../wallet/spending/operation.js";
import { amountOrAll, flag, required, subcommand, wholeNumber } from "./flags.js";
import { openReader } from "./session.js";
import { orNewAccount, sends } from "./transaction.js";

interface PairFlags {
  readonly userHoldingA: string;
  readonly userHoldingB: string;
  readonly tokenA?: string;
  readonly tokenB?: string;
}
type LiquidityFlags = PairFlags & { readonly userHoldingLp: string };
type SwapFlags = PairFlags & { readonly tokenDefinition?: string };

const PAIR = "--user-holding-a Gold-supply --user-holding-b Iron-supply";

const pairFlags = (): Option[] => [
  required("--user-holding-a <account>", "your holding of token A"),
  required("--user-holding-b <account>", "your holding of token B"),
  flag(
    "--token-a <account>",
    "token A's definition, if the holding is new or is a private label with several tokens",
  ),
  flag("--token-b <account>", "the same for token B"),
];
const lpFlag = (description = "receives the LP tokens; a new label makes a public account"): Option =>
  required("--user-holding-lp <account>", description);
const amount = (flags: string, description: string): Option =>
  required(`${flags} <amount>`, description, wholeNumber);
const paidFlag = (): Option =>
  flag("--token-definition <account>", "the token that you pay (default: token A)");

const pairOf = ({ userHoldingA, userHoldingB, tokenA, tokenB }: PairFlags): Pair => ({
  holdingA: userHoldingA,
  holdingB: userHoldingB,
  tokenA,
  tokenB,
});

export function addAmmCommands(wallet: Command): void {
  const group = wallet
    .command("amm")
    .description("Open pools of two tokens, and swap. --dry-run gives a quote");

  sends<LiquidityFlags & { balanceA: bigint; balanceB: bigint }>(
    subcommand(
      group,
      "new",
      "Open the pool of two tokens",
      [
        ...pairFlags(),
        lpFlag(),
        amount("--amount-a, --balance-a", "how much of A to put in"),
        amount("--amount-b, --balance-b", "how much of B to put in"),
      ],
      [`amm new ${PAIR} --user-holding-lp lp --balance-a 1000 --balance-b 4000`],
    ),
    async ({ operations, flags, wallet }) =>
      operations.newPool({
        ...pairOf(flags),
        holdingLp: await orNewAccount(wallet, flags.userHoldingLp),
        amountA: flags.balanceA,
        amountB: flags.balanceB,
      }),
  );
  sends<LiquidityFlags & { maxAmountA: bigint; maxAmountB: bigint; minAmountLp: bigint }>(
    subcommand(
      group,
      "add-liquidity",
      "Put in both tokens at the pool's ratio, for LP tokens",
      [
        ...pairFlags(),
        lpFlag(),
        amount("--max-amount-a", "the most of A to put in"),
        amount("--max-amount-b", "the most of B to put in"),
        amount("--min-amount-lp", "the fewest LP tokens to accept, at least 1"),
      ],
      [
        `amm add-liquidity ${PAIR} --user-holding-lp lp --max-amount-a 100 --max-amount-b 400 --min-amount-lp 190`,
      ],
    ),
    async ({ operations, flags, wallet }) =>
      operations.addLiquidity({
        ...pairOf(flags),
        holdingLp: await orNewAccount(wallet, flags.userHoldingLp),
        maxA: flags.maxAmountA,
        maxB: flags.maxAmountB,
        minLp: flags.minAmountLp,
      }),
  );
  sends<LiquidityFlags & { balanceLp: Amount; minAmountA: bigint; minAmountB: bigint }>(
    subcommand(
      group,
      "remove-liquidity",
      "Burn LP tokens, for their share of both reserves",
      [
        ...pairFlags(),
        lpFlag("holds the LP tokens"),
        required("--amount-lp, --balance-lp <amount>", "how many to burn, or all", amountOrAll),
        amount("--min-amount-a", "the least of A to accept, at least 1"),
        amount("--min-amount-b", "the least of B to accept, at least 1"),
      ],
      [
        `amm remove-liquidity ${PAIR} --user-holding-lp lp --balance-lp 200 --min-amount-a 95 --min-amount-b 380`,
      ],
    ),
    ({ operations, flags }) =>
      operations.removeLiquidity({
        ...pairOf(flags),
        holdingLp: flags.userHoldingLp,
        amountLp: flags.balanceLp,
        minA: flags.minAmountA,
        minB: flags.minAmountB,
      }),
  );
  sends<SwapFlags & { amountIn: bigint; minAmountOut: bigint }>(
    subcommand(
      group,
      "swap-exact-input",
      "Sell an exact amount of one token for the other",
      [
        ...pairFlags(),
        paidFlag(),
        amount("--amount-in", "how much to pay"),
        amount("--min-amount-out", "the least to accept"),
      ],
      [`amm swap-exact-input ${PAIR} --token-definition Gold --amount-in 10 --min-amount-out 38`],
    ),
    ({ operations, flags }) =>
      operations.swapExactInput({
        ...pairOf(flags),
        tokenIn: flags.tokenDefinition,
        amountIn: flags.amountIn,
        minOut: flags.minAmountOut,
      }),
  );
  sends<SwapFlags & { exactAmountOut: bigint; maxAmountIn: bigint }>(
    subcommand(
      group,
      "swap-exact-output",
      "Buy an exact amount of one token with the other",
      [
        ...pairFlags(),
        paidFlag(),
        amount("--amount-out, --exact-amount-out", "how much to get"),
        amount("--max-amount-in", "the most to pay"),
      ],
      [`amm swap-exact-output ${PAIR} --token-definition Iron --exact-amount-out 10 --max-amount-in 45`],
    ),
    ({ operations, flags }) =>
      operations.swapExactOutput({
        ...pairOf(flags),
        tokenIn: flags.tokenDefinition,
        amountOut: flags.exactAmountOut,
        maxIn: flags.maxAmountIn,
      }),
  );
  subcommand(
    group,
    "pool",
    "Show a pool and its reserves",
    [
      required("--token-a <account>", "one token's definition"),
      required("--token-b <account>", "the other's"),
    ],
    ["amm pool --token-a Gold --token-b Iron"],
  ).action(async ({ tokenA, tokenB }: { tokenA: string; tokenB: string }, command: Command) => {
    const [wallet, { pool }, { showAccount }] = await Promise.all([
      openReader(command),
      import("../../wallet/reports/lookups.js"),
      import("./account-output.js"),
    ]);
    showAccount(command, await wallet.account(formatAccountId(await wallet.lookUp(pool(tokenA, tokenB)))));
  });
}
