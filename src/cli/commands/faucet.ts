import { Command } from "commander";
import { startFaucet } from "../../faucet/server.js";
import { DEFAULT_BASE_PORT, faucetPort, requestedBasePort } from "../../node/ports.js";
import { print } from "../../system/terminal.js";
import { jsonOption, wholeNumber } from "../network/options.js";
import { printError, printJson } from "../output.js";
import {
  type ListenOptions,
  listenAddress,
  listenOption,
  portOption,
  stopRequested,
} from "../serving/serving.js";
import { wholeNumber as amount, flag, usageError } from "../wallet/flags.js";
import { openWallet } from "../wallet/session.js";

const PAYMENTS_PER_DAY_MAX = 20_000;
const AMOUNT_DEFAULT = 250_000n;

interface Flags extends ListenOptions {
  readonly from: string;
  readonly amount?: bigint;
  readonly perClient: number;
  readonly perDay: number;
  readonly proxies: number;
  readonly json?: boolean;
}

export function command(): Command {
  const payments = wholeNumber(1, PAYMENTS_PER_DAY_MAX);
  return new Command("faucet")
    .description("Serve test funds from a wallet's account, with a page")
    .addOption(flag("--url <url>", "the node's RPC address (or NSSA_URL)"))
    .addOption(flag("--home <folder>", "the wallet's folder (or NSSA_WALLET_HOME_DIR)"))
    .addOption(
      flag("--password-file <file>", "holds an encrypted wallet's password (or NSSA_WALLET_PASSWORD)"),
    )
    .addOption(flag("--from <account>", "the public account that pays").default("faucet"))
    .addOption(
      flag("--amount <amount>", `native tokens in each payment (default: ${AMOUNT_DEFAULT})`, amount),
    )
    .option("--per-client <count>", "payments in a day to one IP address", payments, 5)
    .option("--per-day <count>", "payments in a day to all", payments, 200)
    .option(
      "--proxies <count>",
      "how many of your proxies stand before it and add to X-Forwarded-For",
      wholeNumber(0, 8),
      0,
    )
    .addOption(portOption(faucetPort(DEFAULT_BASE_PORT)))
    .addOption(listenOption())
    .addOption(jsonOption())
    .addHelpText("after", "\nExample:\n  nssa faucet --from alice --amount 1_000_000")
    .action(async (flags: Flags, self: Command) => {
      const stopped = stopRequested();
      const { amount = AMOUNT_DEFAULT } = flags;
      if (amount === 0n)
        throw usageError("The amount must be at least 1.", "Give --amount a number of native tokens.");
      const faucet = await startFaucet({
        ...flags,
        ...listenAddress(flags, faucetPort(requestedBasePort() ?? DEFAULT_BASE_PORT)),
        wallet: await openWallet(self),
        amount,
        onError: (error) => printError(error, { json: false, verbose: false }),
      });
      if (flags.json) printJson({ url: faucet.url, amount });
      else print(`The faucet is at ${faucet.url}, and pays ${amount} from ${flags.from}.`);
      await stopped;
      await faucet.close();
    });
}
