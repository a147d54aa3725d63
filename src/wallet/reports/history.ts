// What has happened to a wallet's accounts: what it sent, what its syncs found, and what the node has indexed.

import { type DecodedTransaction, formatHash, signedFromBytes } from "../../client/index.js";
import { equalBytes } from "../../protocol/bytes.js";
import { type AccountId, formatAccountId, formatId } from "../../protocol/ids.js";
import { valuesToJson } from "../../vm/values.js";
import type { Chain } from "../chain-session.js";
import { notOurs, type Party } from "../input/party.js";
import { nameOf, privateKeysOf, publicKeysOf } from "../keys/keyring.js";
import { mayStillRun, Outbox } from "../spending/outbox.js";
import type { BalanceChange, SentTransaction } from "../storage/chain-data.js";
import { describeToken } from "./token-names.js";

export interface HistoryEntry {
  /** Absent for genesis. */
  readonly hash: Uint8Array | undefined;
  /** Absent unless it is in a block. */
  readonly height: bigint | undefined;
  readonly status: SentTransaction["status"];
  readonly summary: string;
  /** It has not run, and whoever has its bytes could still make it. */
  readonly mayStillRun?: boolean | undefined;
  /** Why it failed or was refused, and for how long it may still run. */
  readonly problem?: string | undefined;
  /** To private balances. `token` is a definition's id, and absent for the native token. */
  readonly changes: readonly {
    readonly account: AccountId;
    readonly token: AccountId | undefined;
    readonly amount: bigint;
  }[];
}

/** Newest first: of one party, or of the whole wallet. */
export async function historyOf(
  chain: Chain,
  party: Party | undefined,
  limit: number,
): Promise<HistoryEntry[]> {
  if (party?.kind === "address" || party?.kind === "hidden")
    throw notOurs(party, "only its keys can read its history");
  const outbox = new Outbox(chain);
  if (!chain.isOffline) await chain.checkPastByNonces();
  if (!chain.isOffline && outbox.open.length > 0) await chain.edit(() => outbox.refresh());
  if (party ? party.kind !== "public" : privateKeysOf(chain.keyring).length > 0) await chain.notes();
  const ids = party && [party.id, ...(party.keys ? [party.keys.id] : [])];
  const concerns = (id: AccountId): boolean => !ids || ids.some((wanted) => equalBytes(wanted, id));

  // Each source knows more of a transaction than the one before, and takes its place.
  const entries = new Map<string, HistoryEntry & { readonly order: bigint }>();
  const keyOf = (hash: Uint8Array | undefined): string => (hash ? formatHash(hash) : "genesis");
  const publicIds = party
    ? party.kind === "public"
      ? [party.id]
      : []
    : publicKeysOf(chain.keyring).map(({ id }) => id);
  for (const account of chain.isOffline ? [] : publicIds) {
    for (const found of await chain.client.searchTransactions({ account }, { limit, order: "desc" })) {
      const { hash, height, result } = found;
      const outcome =
        result.code === "ok"
          ? ({ status: "committed" } as const)
          : ({ status: "failed", problem: result.message } as const);
      entries.set(keyOf(hash), {
        hash,
        height,
        order: height,
        ...outcome,
        summary: summarise(chain, found),
        changes: [],
      });
    }
  }
  const found = chain.data.scan.changes.filter(({ keysId }) => concerns(keysId));
  for (const { hash, height } of found) {
    const own = found.filter((change) => change.height === height && keyOf(change.hash) === keyOf(hash));
    const changes = own.map(({ keysId, token, isCredit, amount }) => ({
      account: keysId,
      token,
      amount: isCredit ? amount : -amount,
    }));
    const summary = own.map((change) => describeChange(chain, change)).join("; ");
    entries.set(keyOf(hash), { hash, height, order: height, status: "committed", summary, changes });
  }
  let order = 0n;
  for (const { hash, height, status, summary, problem, accounts, bytes } of chain.data.sent) {
    order = height ?? order;
    const known = entries.get(keyOf(hash));
    if (ids && !known && !accounts.some(concerns)) continue;
    const prospect =
      bytes && status !== "pending" ? mayStillRun(chain.keyring, signedFromBytes(bytes).tx) : undefined;
    const place = status === "pending" ? 2n ** 64n : order;
    entries.delete(keyOf(hash));
    entries.set(keyOf(hash), {
      hash,
      height,
      order: place,
      status,
      summary,
      problem: [problem, prospect].filter(Boolean).join(" ") || undefined,
      mayStillRun: bytes !== undefined,
      changes: known?.changes ?? [],
    });
  }
  const sorted = [...entries.values()].sort((a, b) => Number(a.order - b.order)).reverse();
  return sorted.slice(0, limit).map(({ order: _, ...entry }) => entry);
}

function describeChange(chain: Chain, { keysId, token, isCredit, amount }: BalanceChange): string {
  const unit = token ? ` of ${describeToken(chain, token)}` : "";
  return `${nameOf(chain.keyring, formatAccountId(keysId, "private"))} ${isCredit ? "received" : "spent"} ${amount}${unit}`;
}

function summarise(chain: Chain, { tx, call, deployed }: DecodedTransaction): string {
  if (tx?.kind === "staking") return `staking ${tx.message.action.kind}`;
  if (tx?.kind === "deployment") return `deploy ${deployed?.name ?? "a program"}`;
  if (!call?.program || !call.instruction) return tx?.kind === "private" ? "a private transaction" : "a call";
  const { program, instruction, args, accounts } = call;
  const values = Object.entries(args ? valuesToJson(instruction.args, args) : {}).map(
    ([name, value]) => `${name}=${String(value).slice(0, 44)}`,
  );
  const parties = accounts.map(({ name, id }) => `${name}=${nameOf(chain.keyring, formatAccountId(id))}`);
  // Anyone can deploy a program under a built-in's name.
  const programName = program.isBuiltIn ? program.name : `${program.name} (${formatId(program.id)})`;
  return [programName, instruction.name, ...values, ...parties].join(" ");
}
