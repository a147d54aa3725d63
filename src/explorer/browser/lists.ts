import type { CallJson, TransactionJson } from "../../client/json/types.js";
import type { BlockSummary } from "../api-types.js";
import type { Child } from "./dom.js";
import { age, clip, count, integer, shorten, words } from "./format.js";
import { badge, blockLink, code, icon, link, muted, pathOf, rows, type Tone } from "./parts.js";

const TONES: Readonly<Record<TransactionJson["kind"], Tone>> = {
  public: "good",
  private: "accent",
  deployment: "plain",
  staking: "warn",
  malformed: "bad",
};

export function proposerLink({ proposer, proposer_name }: BlockSummary): HTMLElement {
  return link(pathOf("validator", proposer), proposer_name || code(shorten(proposer)));
}

export function blockRows(blocks: readonly BlockSummary[]): HTMLElement {
  return rows(
    blocks.map((block) => ({
      key: block.hash,
      icon: icon("block"),
      main: [blockLink(block.height), [code(shorten(block.hash)), " by ", proposerLink(block)]],
      side: [
        block.transaction_count > 0 ? count(block.transaction_count, "transaction") : muted("Empty"),
        age(block.time_ms),
      ],
    })),
    "The node has no blocks in this range.",
  );
}

export function transactionRows(transactions: readonly TransactionJson[]): HTMLElement {
  return rows(
    transactions.map((tx) => ({
      key: `${tx.height}/${tx.index}`,
      icon: tx.error ? icon("malformed", "bad") : icon(tx.kind, TONES[tx.kind]),
      main: [
        [link(pathOf("transaction", tx.hash), headline(tx)), tx.error && [" ", badge("Failed", "bad")]],
        detail(tx),
      ],
      side: [link(pathOf("transaction", tx.hash), code(shorten(tx.hash))), `Block ${integer(tx.height)}`],
    })),
    "No transactions yet.",
  );
}

export function headline({ kind, call, deployed, staking }: TransactionJson): Child {
  if (call) return [words(call.instruction ?? "unknown instruction"), muted(" · ", programLabel(call))];
  if (staking) return [words(staking.action), muted(" · staking")];
  if (kind === "deployment") return ["Deployment", deployed && muted(" · ", deployed.name)];
  return kind === "private" ? "Private transaction" : "Malformed transaction";
}

function programLabel({ program, program_id }: CallJson): string {
  if (!program) return shorten(program_id);
  return program.is_built_in ? program.name : `${program.name} (${shorten(program_id)})`;
}

function detail(tx: TransactionJson): string {
  const signer = tx.signers[0] && `by ${shorten(tx.signers[0].account_id)}`;
  if (tx.private) {
    const { commitments, public_accounts } = tx.private;
    const publics =
      public_accounts.length > 0 ? count(public_accounts.length, "public account") : "no public account";
    return `${count(commitments.length, "private account")} · ${publics}`;
  }
  const { fields = [], values = {} } = tx.call?.args ?? {};
  const args = fields.slice(0, 2).map(({ name, type }) => {
    const value = String(values[name] ?? "none");
    if (/^u\d+$/.test(type) && /^\d+$/.test(value)) return `${words(name).toLowerCase()} ${integer(value)}`;
    return `${words(name).toLowerCase()} ${type === "text" ? `“${clip(value, 40)}”` : shorten(value)}`;
  });
  const staked = tx.staking?.amount && `amount ${integer(tx.staking.amount)}`;
  return [...args, staked, signer].filter(Boolean).join(" · ") || count(tx.size, "byte");
}
