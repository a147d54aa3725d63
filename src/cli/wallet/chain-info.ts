// chain-info and check-health.

import type { Command } from "commander";
import type { TransactionJson } from "../../client/index.js";
import { NssaError } from "../../protocol/errors.js";
import { formatId } from "../../protocol/ids.js";
import { U64_MAX } from "../../protocol/limits.js";
import { print } from "../../system/terminal.js";
import { parseAmount } from "../../wallet/input/amounts.js";
import { printTable } from "../output.js";
import { eitherWay, flag, needed, subcommand } from "./flags.js";
import { openClient, show } from "./session.js";

const library = (): Promise<typeof import("../../client/index.js")> => import("../../client/index.js");

export function addChainCommands(wallet: Command): void {
  const group = wallet.command("chain-info").description("Read blocks, transactions and programs");

  subcommand(
    group,
    "current-block-id",
    "Print the height of the latest block",
    [],
    ["chain-info current-block-id"],
  ).action(async (_flags: unknown, command: Command) => {
    const height = await (await openClient(command)).height();
    show(command, { block_id: height, height }, () => print(String(height)));
  });

  subcommand(
    group,
    "block [height]",
    "Show a block",
    [flag("--id <height>", "its height (default: the latest)")],
    ["chain-info block --id 1"],
  ).action(async (bare: string | undefined, { id }: { id?: string }, command: Command) => {
    const height = eitherWay(bare, id, "--id");
    const client = await openClient(command);
    const block = (await library()).blockToJson(
      await client.block(height === undefined ? undefined : parseAmount(height, "height", U64_MAX)),
    );
    show(command, block, () =>
      printTable([
        ["height", block.height],
        ["hash", block.hash],
        ["time", new Date(Number(block.time_ms)).toISOString()],
        ["app hash", block.app_hash],
        ["proposer", block.proposer],
        ["transactions", String(block.transaction_count)],
        ...block.transactions.map((tx) => [`  ${tx.index}`, `${tx.hash} ${tx.status}: ${what(tx)}`]),
      ]),
    );
  });

  subcommand(
    group,
    "transaction [hash]",
    "Show a transaction that is in a block",
    [flag("--hash <hash>", "its hash")],
    ["chain-info transaction --hash 5F3A…"],
  ).action(async (bare: string | undefined, flags: { hash?: string }, command: Command) => {
    const { parseHash, formatHash, transactionToJson } = await library();
    const hash = parseHash(needed(eitherWay(bare, flags.hash, "--hash"), "--hash"));
    const found = await (await openClient(command)).transaction(hash);
    if (!found) {
      throw new NssaError(
        "transaction-not-found",
        `No block that this node has holds the transaction ${formatHash(hash)}.`,
        {
          hint: "It may be pending, refused, or older than the node's blocks. `nssa wallet account history` shows those that you sent.",
        },
      );
    }
    const tx = transactionToJson(found);
    show(command, tx, () => printTable(transactionRows(tx)));
  });

  subcommand(group, "programs", "List the programs on the chain", [], ["chain-info programs"]).action(
    async (_flags: unknown, command: Command) => {
      const client = await openClient(command);
      const [{ allPages }, { builtInPrograms }] = await Promise.all([
        import("../../client/reading/queries.js"),
        client.chain(),
      ]);
      const builtIns = new Map([...builtInPrograms].map(([name, id]) => [formatId(id), name]));
      const listed = await allPages(async (page) => {
        const { programs, next } = await client.query("programs", page);
        return { items: programs, next };
      });
      const programs = listed.map(({ program_id, name }) => ({
        program_id,
        name: builtIns.get(program_id) ?? name,
        is_built_in: builtIns.has(program_id),
      }));
      const rows = programs.map(({ program_id, name, is_built_in }) => [
        program_id,
        is_built_in ? "built in" : "deployed",
        name,
      ]);
      show(command, programs, () => printTable([["ID", "ORIGIN", "NAME"], ...rows]));
    },
  );

  subcommand(
    wallet,
    "check-health",
    "Check that the node answers, makes blocks, and has this release's programs and circuits",
    [],
    ["check-health --url localhost:26357"],
  ).action(async (_flags: unknown, command: Command) => {
    const [client, { checkHealth }] = await Promise.all([
      openClient(command),
      import("../../wallet/reports/health.js"),
    ]);
    const { chainId, height, keysLabel } = await checkHealth(client);
    show(command, { status: "ok", url: client.url, chain_id: chainId, height, keys_label: keysLabel }, () => {
      const privacy = { local: "one-party keys, for testing", ceremony: "keys from a ceremony" };
      print(
        `All is well: ${client.url} is at block ${height} of ${chainId}, with ${keysLabel ? privacy[keysLabel] : "no private transactions"}.`,
      );
    });
  });
}

function what({ kind, call, staking, deployed }: TransactionJson): string {
  if (call) return `${call.program?.name ?? call.program_id}.${call.instruction ?? "?"}`;
  if (staking)
    return `staking ${staking.action}${staking.amount === null ? "" : ` ${staking.amount}`}, validator ${staking.validator}`;
  return deployed ? `deployment of ${deployed.name} as ${deployed.program_id}` : kind;
}

function transactionRows(tx: TransactionJson): string[][] {
  return [
    ["hash", tx.hash],
    ["status", `${tx.status} in block ${tx.height}${tx.error ? `: ${tx.error.message}` : ""}`],
    ["what", what(tx)],
    ...Object.entries(tx.call?.args?.values ?? {}).map(([name, value]) => [`  ${name}`, String(value)]),
    ...(tx.call?.accounts ?? []).map(({ name, account_id }) => [`  ${name ?? "account"}`, account_id]),
    ...(tx.private?.public_accounts ?? []).map(({ account_id }) => ["  public account", account_id]),
    ...(tx.private ? [["  private accounts", String(tx.private.commitments.length)]] : []),
    ...tx.signers.map(({ account_id }) => ["signer", account_id]),
    ["fee", `${tx.fee} for ${tx.gas} gas`],
    ["size", `${tx.size} bytes`],
  ];
}
