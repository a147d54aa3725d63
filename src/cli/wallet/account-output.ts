import type { Command } from "commander";
import { isOwned } from "../../protocol/account.js";
import { equalBytes, toHex } from "../../protocol/bytes.js";
import {
  type AccountId,
  formatAccountId,
  formatCheckedId,
  formatId,
  type Visibility,
} from "../../protocol/ids.js";
import { accountToJson, fieldToJson } from "../../protocol/queries.js";
import { quote } from "../../protocol/text.js";
import { print } from "../../system/terminal.js";
import { valuesToJson } from "../../vm/values.js";
import type { AccountView, DescribedAccount, TokenBalance } from "../../wallet/reports/account-view.js";
import type { AssociatedAccount, Waiting } from "../../wallet/reports/waiting.js";
import type { OwnAccount, Wallet } from "../../wallet/wallet.js";
import { brief, printTable } from "../output.js";
import { notify, show } from "./session.js";

type Json = Record<string, unknown>;

/** Others can send a label any number of accounts. `--json` has them all. */
const LINES_MAX = 100;
const VALUE_LENGTH_MAX = 4096;

const checkedIdJson = (id: AccountId, visibility: Visibility): Json =>
  visibility === "public" ? { checked_id: formatCheckedId(id) } : {};

function capped<T>(
  items: readonly T[],
  lines: (item: T) => string[][],
  more: (text: string) => string[],
): string[][] {
  const rest = items.length - LINES_MAX;
  return [
    ...items.slice(0, LINES_MAX).flatMap(lines),
    ...(rest > 0 ? [more(`and ${rest} more, which --json lists`)] : []),
  ];
}

export const associatedJson = ({
  id,
  token,
  tokenName,
  balance,
}: AssociatedAccount): Record<string, string | null> => ({
  account_id: formatAccountId(id),
  definition_id: formatId(token),
  name: tokenName ?? null,
  balance: balance?.toString() ?? null,
});

function waitingJson(waiting: Waiting | undefined): Json {
  return {
    vault: waiting ? { account_id: formatAccountId(waiting.vault.id), balance: waiting.vault.balance } : null,
    associated_accounts: waiting?.associated.map(associatedJson) ?? null,
  };
}

function waitingTexts(waiting: Waiting | undefined): string[] {
  const tokens = (waiting?.associated ?? []).map(({ token, tokenName: name, balance = 0n }) =>
    tokenText({ asset: { kind: "fungible", token }, amount: balance, name }),
  );
  return [
    ...(waiting?.vault.balance ? [`${waiting.vault.balance} in its vault, for \`vault claim\``] : []),
    ...tokens.map((text) => `${text} in its associated account`),
  ];
}

export function ownAccountJson({ id, visibility, label, address, isViewOnly }: OwnAccount): Json {
  return {
    account_id: formatAccountId(id, visibility),
    label: label ?? null,
    ...checkedIdJson(id, visibility),
    ...(address && {
      npk: fieldToJson(address.npk),
      vpk: toHex(address.vpk),
      address: address.text,
      is_view_only: isViewOnly,
    }),
  };
}

export function showOwnAccount(command: Command, account: OwnAccount): void {
  const json = ownAccountJson(account);
  const rows = Object.entries(json).flatMap(([name, value]) =>
    typeof value === "string" ? [[name, value]] : [],
  );
  show(command, json, () => printTable(rows));
}

/** `data` is decoded when the owner's description allows it, raw when not, and null when there is none. */
function describedJson({
  id,
  visibility,
  account,
  programName,
  layout,
  values,
  pda,
}: DescribedAccount): Json & { data: Json | null } {
  const { data: raw, ...fields } = accountToJson(account);
  const isEmpty = raw.words.length === 0 && raw.blob === "";
  return {
    account_id: formatAccountId(id, visibility),
    ...fields,
    program: programName ?? null,
    data_type: layout?.name ?? null,
    data: layout && values ? valuesToJson(layout.fields, values) : isEmpty ? null : raw,
    raw_data: raw,
    ...(pda && { pda: { program_id: formatId(pda.program), seed: toHex(pda.seed) } }),
  };
}

const tokenJson = ({ asset, amount, name }: TokenBalance): Json => ({
  definition_id: formatId(asset.token),
  name: name ?? null,
  kind: asset.kind,
  balance: amount,
});

function tokenText({ asset, amount, name }: TokenBalance): string {
  const kind = asset.kind === "fungible" ? "" : ` ${asset.kind}`;
  return `${amount}${kind} of ${name === undefined ? "" : `${quote(name)} `}${formatId(asset.token)}`;
}

function viewJson(view: AccountView): Json & { data: Json | null } {
  const { shown, tokens, accounts } = view;
  const json = describedJson(shown);
  const token = shown.layout?.name === "FungibleHolding" ? shown.values?.definition_id : undefined;
  const sum = tokens.find(({ asset }) => token instanceof Uint8Array && equalBytes(asset.token, token));
  return {
    ...json,
    account_id: formatAccountId(view.id, view.visibility),
    balance: view.balance,
    // A private label reads as one account, so a holding in it shows the label's whole balance of that token.
    data: sum ? { ...json.data, balance: sum.amount } : json.data,
    label: view.label ?? null,
    tokens: tokens.map(tokenJson),
    ...checkedIdJson(view.id, view.visibility),
    ...waitingJson(view.waiting),
    ...(accounts && {
      address: view.address,
      is_view_only: view.isViewOnly,
      accounts: accounts.map(describedJson),
    }),
    ...(view.syncedHeight !== undefined && { synced_height: view.syncedHeight }),
  };
}

function dataRows(account: DescribedAccount, indent: string): string[][] {
  const { data } = describedJson(account);
  const fields = Object.entries(data ?? {}).map(([name, value]) => [
    `${indent}  ${name}`,
    brief(value, VALUE_LENGTH_MAX),
  ]);
  return data
    ? [[`${indent}data`, account.layout?.name ?? "in none of its owner's known layouts"], ...fields]
    : [];
}

function ownerText({ account, programName }: DescribedAccount): string {
  const owner = accountToJson(account).program_owner;
  if (owner === null) return "none: the account has not been used";
  return programName === undefined ? owner : `${programName} (${owner})`;
}

export function showAccount(command: Command, view: AccountView): void {
  const { shown, accounts } = view;
  show(command, viewJson(view), () =>
    printTable([
      [
        "account",
        `${formatAccountId(view.id, view.visibility)}${view.label ? ` (${view.label})` : ""}${view.isViewOnly ? ", view only" : ""}`,
      ],
      ...(view.address ? [["address", view.address]] : [["owner", ownerText(shown)]]),
      ...(view.visibility === "public" ? [["to give out", formatCheckedId(view.id)]] : []),
      ["balance", String(view.balance)],
      ...capped(
        view.tokens,
        (token) => [["token", tokenText(token)]],
        (more) => ["", more],
      ),
      ...waitingTexts(view.waiting).map((text) => ["waiting", text]),
      ...(accounts ? [] : [["nonce", String(shown.account.nonce)], ...dataRows(shown, "")]),
      ...(view.syncedHeight === undefined ? [] : [["synced to", `block ${view.syncedHeight}`]]),
      ...capped(
        accounts ?? [],
        (account) => [
          [
            account.pda ? "holds a PDA" : "holds",
            `${formatAccountId(account.id, "private")}, of ${account.programName ?? ownerText(account)}, balance ${account.account.balance}`,
          ],
          ...dataRows(account, "  "),
        ],
        (more) => ["", more],
      ),
    ]),
  );
  const isUndecoded = ({ account, programName }: DescribedAccount): boolean =>
    isOwned(account) && programName === undefined;
  if (view.visibility === "private" && [shown, ...(accounts ?? [])].some(isUndecoded))
    notify(
      "Some accounts are of programs that this wallet has not used. --fetch-programs decodes them, and so tells the node that you hold them.",
    );
}

export function showAccountList(command: Command, wallet: Wallet, views: readonly AccountView[]): void {
  const own = wallet.accounts.map((account) => ({
    account,
    view: views.find(({ id }) => equalBytes(id, account.id)),
  }));
  const json = own.map(({ account, view }) => ({
    ...ownAccountJson(account),
    balance: view?.balance ?? null,
    tokens: view?.tokens.map(tokenJson) ?? null,
    ...waitingJson(view?.waiting),
  }));
  const ids = own.map(({ account }) => formatAccountId(account.id, account.visibility));
  const others = wallet.labels.filter(({ target }) => !ids.includes(target));
  show(command, json, () => {
    if (own.length === 0)
      print("The wallet has no account yet. Make one with `nssa wallet account new public`.");
    const rows = own.flatMap(({ account, view }, index) => {
      const { layout, values } = view?.shown ?? {};
      const isHolding = layout === undefined || view?.tokens.length;
      const notes = [
        ...capped(
          view?.tokens ?? [],
          (token) => [[tokenText(token)]],
          (more) => [more],
        ).flat(),
        ...waitingTexts(view?.waiting),
        ...(isHolding
          ? []
          : [`${layout.name}${typeof values?.name === "string" ? ` ${quote(values.name)}` : ""}`]),
        ...(account.isViewOnly ? ["view only"] : []),
      ];
      return [
        [account.label ?? "-", ids[index] ?? "", String(view?.balance ?? "?"), notes[0] ?? ""],
        ...notes.slice(1).map((note) => ["", "", "", note]),
      ];
    });
    if (own.length > 0) printTable([["LABEL", "ACCOUNT", "BALANCE", "ALSO"], ...rows]);
    const addresses = own.map(({ account: { id, label, address } }, index) => [
      label ?? ids[index] ?? "",
      address?.text ?? formatCheckedId(id),
    ]);
    for (const [heading, table] of [
      ["To give to payers:", addresses],
      ["Other labels:", others.map(({ name, target }) => [name, target])],
    ] as const) {
      if (table.length > 0) print("", heading);
      printTable(table);
    }
  });
}
