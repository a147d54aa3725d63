// What a transaction paid and got, which for a swap or a withdrawal only its block decides.

import { feePaidBy } from "../../client/drafting/preview.js";
import type { AccountChange, Client, Committed, Outcome, Preview } from "../../client/index.js";
import { builtInNameOf } from "../../programs/ids.js";
import { equalBytes } from "../../protocol/bytes.js";
import { at } from "../../protocol/errors.js";
import { type AccountId, formatId, type Visibility } from "../../protocol/ids.js";
import type { StakingMessage, Transaction } from "../../protocol/transaction.js";
import { tokenHoldingIn } from "../assets.js";
import type { Chain } from "../chain-session.js";
import { keysWithId } from "../keys/keyring.js";

export interface MovedAmount {
  /** The account's name in the instruction, or what a staking action did. */
  readonly role: string;
  readonly id: AccountId;
  readonly visibility: Visibility;
  /** A definition's id. Absent for the native token. */
  readonly token: AccountId | undefined;
  /** Below zero if it was paid out. */
  readonly amount: bigint;
  /** False if it is what the draft expected, and the block's state may have been another. */
  readonly isExact: boolean;
}

/** The transaction has been sent, so nothing that goes wrong here may hide its outcome. */
export async function amountsMoved(
  chain: Chain,
  tx: Transaction,
  outcome: Outcome,
  preview: Preview | undefined,
): Promise<MovedAmount[]> {
  const height = outcome.status === "committed" ? outcome.height : undefined;
  if (tx.kind === "staking") return stakingAmounts(chain, tx.message, outcome, preview);
  const [call] = preview?.calls ?? [];
  if (!preview || !call) return [];
  // A proof fixes the states that it runs on, and the other built-ins move what their arguments say.
  const isFixed = tx.kind === "private" || ![undefined, "amm"].includes(builtInNameOf(call.program.id));
  const amounts = call.accounts.map(async ({ name: role, id, visibility }): Promise<MovedAmount[]> => {
    const planned = preview.changes.find((change) => equalBytes(change.id, id));
    if (!planned || (!isFixed && !keysWithId(chain.keyring, id))) return [];
    const actual =
      isFixed || height === undefined
        ? undefined
        : await changeInBlock(chain.client, id, height).catch(() => undefined);
    const moved = difference(actual ?? planned, feePaidBy(preview, id));
    return moved.amount === 0n
      ? []
      : [{ role, id, visibility, ...moved, isExact: isFixed || actual !== undefined }];
  });
  return (await Promise.all(amounts)).flat();
}

type Change = Pick<AccountChange, "before" | "after">;

function difference({ before, after }: Change, fee: bigint): Pick<MovedAmount, "token" | "amount"> {
  const holding = tokenHoldingIn(after);
  if (!holding) return { token: undefined, amount: after.balance - before.balance + fee };
  return { token: holding.asset.token, amount: holding.amount - (tokenHoldingIn(before)?.amount ?? 0n) };
}

/** Undefined if another transaction of the block touched the account too. */
async function changeInBlock(client: Client, id: AccountId, height: bigint): Promise<Change | undefined> {
  const request = { account_id: formatId(id), order: "desc", after: `${height + 1n}.0`, limit: 2 } as const;
  const { transactions } = await client.query("transactions", request);
  if (transactions.filter((entry) => BigInt(entry.height) === height).length !== 1) return undefined;
  return {
    before: await client.account(id, { height: height - 1n }),
    after: await client.account(id, { height }),
  };
}

async function stakingAmounts(
  { client }: Chain,
  { action, signers }: StakingMessage,
  outcome: Outcome,
  preview: Preview | undefined,
): Promise<MovedAmount[]> {
  const account = { id: at(signers, 0), visibility: "public", token: undefined } as const;
  if (!("amount" in action) && action.kind !== "withdraw") return [];
  if (action.kind === "unstake")
    return [{ ...account, role: "unbonding", amount: action.amount, isExact: true }];
  if (action.kind !== "withdraw")
    return [{ ...account, role: "staker", amount: -action.amount, isExact: true }];
  const paid =
    outcome.status === "committed" ? await withdrawnIn(client, outcome).catch(() => undefined) : undefined;
  const planned = preview?.changes.find(({ id }) => equalBytes(id, account.id));
  const amount = paid ?? (preview && planned && difference(planned, preview.fee).amount);
  return amount === undefined ? [] : [{ ...account, role: "rewards", amount, isExact: paid !== undefined }];
}

async function withdrawnIn({ rpc }: Client, { hash }: Committed): Promise<bigint | undefined> {
  const event = (await rpc.transaction(hash))?.result.events.find(({ type }) => type === "staking");
  const amount = event?.attributes.find(({ key }) => key === "amount")?.value;
  return amount === undefined ? undefined : BigInt(amount);
}
