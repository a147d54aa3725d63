import { Client, type DecodedTransaction, formatHash } from "../../client/index.js";
import type { Devnode, Privacy } from "../../devnode/index.js";
import { formatAccountId } from "../../protocol/ids.js";
import { print, printNotice } from "../../system/terminal.js";
import { nssaCommand, shellWord } from "../network/paths.js";
import { printJson, printTable } from "../output.js";

const PRIVACY_NOTES: Readonly<Record<Privacy, string>> = {
  ready: "ready, with this machine's local keys",
  "making-keys": "in a few minutes, once this machine's proving keys are made",
  off: "off",
};

export function printStarted(
  node: Devnode,
  options: { readonly json?: boolean; readonly blockTime?: number; readonly dir?: string },
): void {
  const accounts = [
    ...node.wallet.public.map(({ label, id }) => ({ label, account_id: formatAccountId(id) })),
    ...node.wallet.private.map(({ label, id, address }) => ({
      label,
      account_id: formatAccountId(id, "private"),
      address,
    })),
  ];
  if (options.json) {
    printJson({
      url: node.url,
      chain_id: node.chainId,
      wallet: node.walletHome,
      privacy: node.privacy,
      accounts,
    });
    return;
  }
  const saved =
    options.dir === undefined
      ? "discarded on exit"
      : `${node.isResumed ? "resumed from" : "saved in"} ${options.dir}`;
  printTable([
    ["RPC", node.url],
    ["Chain", `${node.chainId}, ${saved}`],
    ["Blocks", options.blockTime === undefined ? "instant" : `every ${options.blockTime / 1000} s`],
    ["Private transactions", PRIVACY_NOTES[node.privacy]],
  ]);
  print("", "Funded accounts:");
  printTable(accounts.map(({ label, account_id }) => [`  ${label}`, account_id]));
  print(
    "",
    "In another terminal:",
    `  export NSSA_WALLET_HOME_DIR=${shellWord(node.walletHome)}`,
    `  ${nssaCommand()} wallet auth-transfer send --from alice --to bob --amount 100`,
    "",
  );
}

/** One line on stderr for each transaction, in order. */
export function logTransactions(node: Devnode): void {
  const client = new Client(node.url);
  let logged = Promise.resolve();
  node.events.on("block", ({ height, txs }) => {
    if (txs.length === 0) return;
    const log = async (): Promise<void> => {
      for (const tx of (await client.block(height)).transactions) printNotice(describe(tx));
    };
    // The node may stop before the line is written.
    logged = logged.then(log).catch(() => {});
  });
}

function describe({ height, hash, tx, call, deployed, result }: DecodedTransaction): string {
  const what =
    (call?.program && `${call.program.name}.${call.instruction?.name}`) ??
    (deployed && `deployment of ${deployed.name}`) ??
    (tx?.kind === "staking" ? `staking.${tx.message.action.kind}` : tx?.kind);
  const outcome = result.code === "ok" ? "" : `  failed: ${result.message}`;
  return `block ${height}  ${formatHash(hash)}  ${what}${outcome}`;
}
