import type { FieldJson, ProgramJson } from "../../client/json/types.js";
import type { ProgramsReply } from "../api-types.js";
import { historyCard } from "./account.js";
import { get, type Page } from "./api.js";
import { type Child, h } from "./dom.js";
import { count } from "./format.js";
import {
  badge,
  card,
  code,
  copyable,
  factsCard,
  icon,
  link,
  muted,
  pager,
  pathOf,
  rows,
  title,
} from "./parts.js";

const SIGNING = { no: "", yes: " signs", "if-blank": " signs if new" } as const;

const origin = (isBuiltIn: boolean): HTMLElement =>
  isBuiltIn ? badge("Built-in", "accent") : badge("Deployed");

export async function programsPage(params: URLSearchParams): Promise<Page> {
  const { programs, next } = await get<ProgramsReply>("programs", { after: params.get("after") });
  const sorted = programs.toSorted(
    (a, b) => Number(b.is_built_in) - Number(a.is_built_in) || a.name.localeCompare(b.name),
  );
  const list = rows(
    sorted.map(({ program_id, name, is_built_in }) => ({
      key: program_id,
      icon: icon("deployment", is_built_in ? "accent" : "plain"),
      main: [link(pathOf("program", program_id), name), code(program_id)],
      side: [origin(is_built_in)],
    })),
    "No programs.",
  );
  const pages = pager(
    undefined,
    params.has("after") && ["First", "/programs"],
    next !== null && ["Next", `?after=${encodeURIComponent(next)}`],
  );
  return { title: "Programs", content: [title("Programs", pages), h("section", { class: "card" }, list)] };
}

export async function programPage(params: URLSearchParams, id: string): Promise<Page> {
  const [program, history] = await Promise.all([
    get<ProgramJson>(`programs/${id}`),
    historyCard({ program: decodeURIComponent(id), page: params.get("page") }),
  ]);
  const instructions = program.instructions.map(({ name, summary, accounts, args, steps, size_class }) =>
    entry(
      [name, " ", badge(`${count(steps, "step")} · ${size_class}`)],
      summary && h("p", { class: "muted" }, summary),
      chips(
        "Accounts",
        accounts.map((account) => code(account.name, muted(SIGNING[account.signs]))),
      ),
      chips("Arguments", args.map(field)),
    ),
  );
  const layouts = program.layouts.map(({ name, fields }) => entry(name, chips("Fields", fields.map(field))));
  return {
    title: `Program ${program.name}`,
    content: [
      title(program.name, origin(program.is_built_in), program.summary && h("p", {}, program.summary)),
      factsCard([
        ["Id", copyable(program.program_id)],
        ["Bytecode", count(program.size, "byte")],
      ]),
      card("Instructions", muted(String(instructions.length)), instructions),
      layouts.length > 0 && card("Account layouts", muted(String(layouts.length)), layouts),
      history,
    ],
  };
}

function entry(heading: Child, ...content: Child[]): HTMLElement {
  return h("div", { class: "entry" }, h("h3", {}, heading), content);
}

function chips(label: string, items: readonly Child[]): Child {
  return items.length > 0 && h("div", { class: "chips" }, muted(label), items);
}

function field({ name, type }: FieldJson): HTMLElement {
  return code(name, muted(`: ${type}`));
}
