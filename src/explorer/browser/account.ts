import type { AccountReply, TransactionsReply } from "../api-types.js";
import { ApiError, get, type Page } from "./api.js";
import { type Child, h } from "./dom.js";
import { clip, integer, shorten, words } from "./format.js";
import { transactionRows } from "./lists.js";
import {
  amount,
  badge,
  card,
  code,
  copyable,
  empty,
  facts,
  factsCard,
  lines,
  link,
  muted,
  numberedPager,
  pathOf,
  programLink,
  table,
  title,
  valueFacts,
} from "./parts.js";

const TITLE_LENGTH_MAX = 60;

export async function accountPage(params: URLSearchParams, id: string): Promise<Page> {
  if (/^private\//i.test(id)) throw privateAccountError();
  const [account, history] = await Promise.all([
    get<AccountReply>(`accounts/${id}`),
    historyCard({ account: decodeURIComponent(id), page: params.get("page") }),
  ]);
  const { decoded, program, program_owner } = account;
  const name = decoded?.values.name;
  const owner = program ? programLink(program) : program_owner && code(program_owner);
  return {
    title: `Account ${shorten(account.account_id)}`,
    content: [
      title(
        typeof name === "string" && name ? clip(name, TITLE_LENGTH_MAX) : "Account",
        decoded && badge(words(decoded.layout)),
      ),
      factsCard([
        ["Id", copyable(account.account_id)],
        ["Owner", owner || muted("None: this account has not been used")],
        ["Native balance", amount(account.balance)],
        ["Nonce", amount(account.nonce)],
      ]),
      decoded ? card("Data", undefined, facts(valueFacts(decoded, account.names))) : rawDataCard(account),
      stakesCard(account),
      history,
    ],
  };
}

/** Said here in the browser, so that a private account's id is never sent anywhere. */
export function privateAccountError(): ApiError {
  return new ApiError(
    "This account is private.",
    "The chain shows nothing of it. Only its holder's wallet can read it.",
    false,
  );
}

/** A page still has much to show if the node keeps no index. */
export async function historyCard(filter: Readonly<Record<string, string | null>>): Promise<Child> {
  try {
    const history = await get<TransactionsReply>("transactions", filter);
    return card(
      "Transactions",
      muted(integer(history.total)),
      transactionRows(history.transactions),
      numberedPager(history),
    );
  } catch (error) {
    if (error instanceof ApiError) return card("Transactions", undefined, empty(error.message));
    throw error;
  }
}

function rawDataCard({ data }: AccountReply): Child {
  if (data.words.length === 0 && data.blob === "") return undefined;
  const raw = facts([
    data.words.length > 0 && ["Words", lines(data.words.map((word) => code(word)))],
    data.blob !== "" && ["Blob", h("span", { class: "text" }, code(data.blob))],
  ]);
  return card("Data", muted("In none of its owner's layouts"), raw);
}

function stakesCard({ stakes }: AccountReply): Child {
  const body = stakes.map((stake) => [
    link(pathOf("validator", stake.validator), stake.validator_name || code(shorten(stake.validator))),
    amount(stake.amount),
    amount(stake.rewards),
    amount(String(stake.unbonding.reduce((sum, entry) => sum + BigInt(entry.amount), 0n))),
  ]);
  return (
    body.length > 0 && card("Stakes", undefined, table(["Validator", "Staked", "Rewards", "Unbonding"], body))
  );
}
