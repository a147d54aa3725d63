import { type Account, isOwned } from "../../protocol/account.js";
import { equalBytes, toHex, wordsToBytes } from "../../protocol/bytes.js";
import { type AccountId, formatAccountId, formatId } from "../../protocol/ids.js";
import { type AccountJson, accountToJson } from "../../protocol/queries.js";
import { plural } from "../../protocol/text.js";
import { toMessageWindow, type Window } from "../../protocol/window.js";
import { print } from "../../system/terminal.js";
import type { Receipt } from "../../testing/receipt.js";
import type { Sandbox } from "../../toolchain/sandbox.js";
import { decodeData, type JsonValues, valuesToJson } from "../../vm/values.js";
import { printTable } from "../output.js";

type StateJson = Omit<AccountJson, "data"> & {
  readonly program: string | null;
  readonly data_type: string | null;
  readonly data: JsonValues | null;
  readonly raw_data: AccountJson["data"];
};
type WindowJson = { readonly from: string; readonly before: string | null };
type NamedJson = { readonly name: string | null; readonly account_id: string };

export interface RunJson {
  readonly kind: "public" | "private";
  readonly height: string;
  readonly time_ms: string;
  readonly gas_used: string;
  readonly calls: readonly {
    readonly depth: number;
    readonly program: string;
    readonly program_id: string;
    readonly instruction: string;
    readonly size_class: string;
    readonly args: JsonValues | null;
    readonly accounts: readonly (NamedJson & { readonly role: string; readonly is_authorized: boolean })[];
  }[];
  readonly changes: readonly (NamedJson & { readonly before: StateJson; readonly after: StateJson })[];
  readonly valid: { readonly blocks: WindowJson; readonly time: WindowJson };
  /** Empty for a public call, which hides nothing. */
  readonly disclosed_hashes: readonly { readonly input: string; readonly output: string }[];
}

export function runToJson(sandbox: Sandbox, receipt: Receipt): RunJson {
  const programWith = (id: Uint8Array): Sandbox["programs"][number] | undefined =>
    sandbox.programs.find((program) => equalBytes(program.id, id));
  const hidden = receipt.changes.filter(({ visibility }) => visibility === "private");
  const named = (id: AccountId): NamedJson => ({
    name: sandbox.nameOf(id) ?? null,
    account_id: formatAccountId(
      id,
      hidden.some((change) => equalBytes(change.id, id)) ? "private" : "public",
    ),
  });
  const stateJson = (account: Account): StateJson => {
    const program = isOwned(account) ? programWith(account.owner) : undefined;
    const decoded = decodeData(program?.layouts ?? [], account.data);
    const { data: raw_data, ...rest } = accountToJson(account);
    const data = decoded ? valuesToJson(decoded.layout.fields, decoded.values) : null;
    return {
      ...rest,
      program: program?.name ?? null,
      data_type: decoded?.layout.name ?? null,
      data,
      raw_data,
    };
  };
  const windowJson = (window: Window): WindowJson => ({
    from: String(window.from),
    before: toMessageWindow(window).to?.toString() ?? null,
  });
  return {
    kind: hidden.length > 0 ? "private" : "public",
    height: String(receipt.height),
    time_ms: String(sandbox.state.timeMs),
    gas_used: String(receipt.gasUsed),
    calls: receipt.calls.map(({ depth, program, programId, instruction, sizeClass, args, accounts }) => {
      const fields = programWith(programId)?.instructions.find(({ name }) => name === instruction)?.args;
      return {
        depth,
        program,
        program_id: formatId(programId),
        instruction,
        size_class: sizeClass,
        args: fields && args ? valuesToJson(fields, args) : null,
        accounts: accounts.map(({ name, id, isAuthorized }) => ({
          role: name,
          ...named(id),
          is_authorized: isAuthorized,
        })),
      };
    }),
    changes: receipt.changes.map(({ id, before, after }) => ({
      ...named(id),
      before: stateJson(before),
      after: stateJson(after),
    })),
    valid: { blocks: windowJson(receipt.validity.blocks), time: windowJson(receipt.validity.time) },
    disclosed_hashes: (hidden.length > 0 ? receipt.disclosedHashes : []).map(({ input, output }) => ({
      input: toHex(wordsToBytes(input)),
      output: toHex(output),
    })),
  };
}

export function printRun(run: RunJson): void {
  const accounts = [...run.calls.flatMap((call) => call.accounts), ...run.changes];
  const shown = (value: string | boolean | null): string =>
    accounts.find(({ account_id }) => account_id.endsWith(`/${value}`))?.name ??
    (value === "" ? '""' : String(value ?? "none"));

  print("Calls (* is authorized)");
  for (const { depth, program, instruction, args, accounts } of run.calls) {
    const values = Object.entries(args ?? {}).map(([name, value]) => `${name}: ${shown(value)}`);
    const given = accounts.map(
      ({ name, account_id, is_authorized }) => `${name ?? account_id}${is_authorized ? "*" : ""}`,
    );
    const indent = depth === 0 ? "" : `${"  ".repeat(depth - 1)}└ `;
    print(`  ${indent}${program}.${instruction}(${values.join(", ")}) [${given.join(", ")}]`);
  }

  const rowsOf = ({
    program,
    program_owner,
    balance,
    nonce,
    data_type,
    data,
    raw_data,
  }: StateJson): Map<string, string> =>
    new Map([
      ["owner", program ?? program_owner ?? "none"],
      ["balance", balance],
      ["nonce", nonce],
      [
        "data",
        data_type ?? (raw_data.words.length + raw_data.blob.length > 0 ? JSON.stringify(raw_data) : "none"),
      ],
      ...Object.entries(data ?? {}).map(([name, value]) => [`data.${name}`, shown(value)] as const),
    ]);
  print("", run.changes.length > 0 ? "Changes" : "No account changes.");
  for (const change of run.changes) {
    print(`  ${change.name ? `${change.name} (${change.account_id})` : change.account_id}`);
    const [before, after] = [rowsOf(change.before), rowsOf(change.after)];
    const rows = [...after].filter(([field, value]) => before.get(field) !== value);
    printTable(
      rows.map(([field, value]) => [
        `    ${field}`,
        before.has(field) ? `${before.get(field)} → ${value}` : value,
      ]),
    );
  }

  print("", `Ran in block ${run.height}, for ${run.gas_used} gas.`);
  for (const [what, { from, before }] of Object.entries({
    heights: run.valid.blocks,
    "times (Unix ms)": run.valid.time,
  })) {
    if (from !== "0" || before) print(`Valid at ${what} from ${from}${before ? `, before ${before}` : ""}.`);
  }
  if (run.kind === "public") return;
  const classes = run.calls.map(({ size_class }) => size_class).join(", ");
  print(`It meets the circuits' constraints, as ${plural(run.calls.length, "call")} (${classes}).`);
  for (const { input } of run.disclosed_hashes) print(`It discloses the input of a SHA-256: ${input}`);
}
