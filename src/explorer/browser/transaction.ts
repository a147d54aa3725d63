import type { CallJson, PrivateJson, StakingJson, WindowJson } from "../../client/json/types.js";
import type { TransactionReply } from "../api-types.js";
import { get, type Page } from "./api.js";
import { eventsCard } from "./blocks.js";
import { type Child, h } from "./dom.js";
import { count, integer, shorten, timestamp, words } from "./format.js";
import { headline } from "./lists.js";
import {
  accountLink,
  amount,
  badge,
  blockLink,
  card,
  code,
  copyable,
  type Fact,
  facts,
  factsCard,
  lines,
  link,
  muted,
  pathOf,
  programLink,
  title,
  valueFacts,
} from "./parts.js";

export async function transactionPage(_: URLSearchParams, hash: string): Promise<Page> {
  const tx = await get<TransactionReply>(`transactions/${hash}`);
  const signers = tx.signers.map(({ account_id, nonce }) => [
    accountLink(account_id),
    nonce && muted(` nonce ${integer(nonce)}`),
  ]);
  return {
    title: `Transaction ${shorten(tx.hash)}`,
    content: [
      title(headline(tx), tx.error ? badge("Failed", "bad") : badge("Committed", "good")),
      tx.error && h("p", { class: "note bad" }, h("strong", {}, tx.error.code), " ", tx.error.message),
      tx.private &&
        h(
          "p",
          { class: "note" },
          "It ran inside a proof. The chain holds neither its private accounts, nor the program and arguments that it called.",
        ),
      factsCard([
        ["Hash", copyable(tx.hash)],
        ["Block", blockLink(tx.height)],
        tx.time_ms !== null && ["Time", timestamp(tx.time_ms)],
        ["Signers", signers.length > 0 ? lines(signers) : muted("None")],
        ["Fee", [amount(tx.fee), tx.private?.is_fee_private && muted(" paid from private accounts")]],
        ["Gas", [amount(tx.gas_used), muted(` used of ${integer(tx.gas)}`)]],
        ["Size", count(tx.size, "byte")],
        tx.deployed && ["Program", programLink(tx.deployed)],
      ]),
      tx.call && callCards(tx.call),
      tx.private && privateCard(tx.private),
      tx.staking && stakingCard(tx.staking),
      // The chain's own event only repeats the accounts and programs above.
      eventsCard(tx.events.filter(({ type }) => type !== "nssa")),
    ],
  };
}

function callCards({ program, program_id, instruction, args, accounts }: CallJson): Child {
  const named = accounts.map(
    ({ name, account_id }, index): Fact => [words(name ?? `account ${index + 1}`), accountLink(account_id)],
  );
  const call = facts([
    ["Program", program ? programLink(program) : code(program_id)],
    ["Instruction", instruction === null ? muted("Unknown") : code(instruction)],
    ...(args ? valueFacts(args) : []),
  ]);
  return [card("Call", undefined, call), named.length > 0 && card("Accounts", undefined, facts(named))];
}

function privateCard(tx: PrivateJson): Child {
  const windowFact = (label: string, { from, to }: WindowJson): Fact =>
    (from !== "0" || to !== null) && [
      label,
      `From ${integer(from)}${to === null ? "" : ` until ${integer(to)}`}`,
    ];
  const publics = tx.public_accounts.map(({ account_id, balance_after }) => [
    accountLink(account_id),
    muted(` balance after: ${integer(balance_after)}`),
  ]);
  const hashes = tx.disclosed_hashes.map(({ input, output }) => code(input, muted(" → "), output));
  const accountProofs = count(tx.commitments.length, "account proof");
  return card(
    "What it reveals",
    undefined,
    facts([
      [
        "Proofs",
        `${accountProofs} and ${count(tx.size_classes.length, "call proof")} (${tx.size_classes.join(", ")})`,
      ],
      ["Public accounts", publics.length > 0 ? lines(publics) : muted("None")],
      ["Nullifiers", lines(tx.nullifiers.map((nullifier) => code(nullifier)))],
      ["New commitments", lines(tx.commitments.map((commitment) => code(commitment)))],
      ["Commitment root", code(tx.root)],
      hashes.length > 0 && ["Disclosed hashes", lines(hashes)],
      windowFact("Valid at heights", tx.block_window),
      windowFact("Valid at times (Unix ms)", tx.time_window),
    ]),
  );
}

function stakingCard(staking: StakingJson): Child {
  return card(
    "Staking",
    undefined,
    facts([
      ["Validator", link(pathOf("validator", staking.validator), code(staking.validator))],
      staking.name !== null && ["Name", staking.name],
      staking.amount !== null && ["Amount", amount(staking.amount)],
    ]),
  );
}
