import type { Command } from "commander";
import type { Committed, Outcome } from "../../client/sending/outcome.js";
import { print } from "../../system/terminal.js";
import { eitherWay, flag, needed, required, subcommand } from "./flags.js";
import { openWallet, show } from "./session.js";
import { orNewAccount } from "./transaction.js";

export function addFaucetCommand(parent: Command): void {
  const command = subcommand(
    parent,
    "faucet [url]",
    "Get test funds from a network's faucet",
    [
      required(
        "--to <account>",
        "a public account, a private label or an address; a new label becomes a public account",
      ),
      flag("--faucet <url>", "the faucet's URL"),
    ],
    ["faucet https://faucet.example.org --to me"],
  );
  command.action(async (bare: string | undefined, flags: { to: string; faucet?: string }) => {
    const url = needed(eitherWay(bare, flags.faucet, "The faucet"), "The faucet's URL");
    const [wallet, faucet, outcomes] = await Promise.all([
      openWallet(command, { ifMissing: "create" }),
      import("../../wallet/operations/faucet.js"),
      import("../../client/sending/outcome.js"),
    ]);
    const to = await orNewAccount(wallet, flags.to);
    const reply = await faucet.askFaucet(
      url,
      await wallet.lookUp(async (planner) => faucet.fundsRequest(planner, to)),
    );
    const outcome =
      reply.status === "waiting"
        ? (await wallet.submit(faucet.collectFromFaucet(to, reply))).outcome
        : await wallet.client.wait(reply.hash);
    const assertCommitted: (outcome: Outcome) => asserts outcome is Committed = outcomes.assertCommitted;
    assertCommitted(outcome);
    const paid = {
      status: outcome.status,
      amount: String(reply.amount),
      hash: outcomes.formatHash(outcome.hash),
      height: String(outcome.height),
    };
    show(command, paid, () => print(`The faucet has paid ${paid.amount} to ${to}, in block ${paid.height}.`));
  });
}
