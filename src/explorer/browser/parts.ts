// The pieces that pages are made of.
import type { DecodedValuesJson, ProgramNameJson } from "../../client/json/types.js";
import { type Child, h, svg } from "./dom.js";
import { integer, shorten, words } from "./format.js";

export type Tone = "plain" | "accent" | "good" | "warn" | "bad";
export type Fact = readonly [label: string, value: Child] | false | null | undefined;

const ICONS = {
  block: "M10 2.5 16.5 6v8L10 17.5 3.5 14V6zM3.5 6 10 9.7 16.5 6M10 9.7v7.8",
  public: "M3.5 7h13M13 3.5 16.5 7 13 10.5M16.5 14h-13M7 10.5 3.5 14 7 17.5",
  private: "M5 9h10v8H5zM7 9V6a3 3 0 0 1 6 0v3M10 12v2",
  deployment: "m6.5 6-4 4 4 4M13.5 6l4 4-4 4M11.2 4.5l-2.4 11",
  staking: "M10 2.5 16 5v4.5c0 3.8-2.5 6.5-6 8-3.5-1.5-6-4.2-6-8V5zM7.5 10l2 2 3-4",
  malformed: "m5.5 5.5 9 9M14.5 5.5l-9 9",
} as const;

export function icon(name: keyof typeof ICONS, tone: Tone = "plain"): HTMLElement {
  const drawing = svg(
    "svg",
    { viewBox: "0 0 20 20", "aria-hidden": "true" },
    svg("path", { d: ICONS[name] }),
  );
  return h("span", { class: `icon ${tone}` }, drawing);
}

export const badge = (text: string, tone: Tone = "plain"): HTMLElement =>
  h("span", { class: `badge ${tone}` }, text);
export const muted = (...content: Child[]): HTMLElement => h("span", { class: "muted" }, content);
export const code = (...content: Child[]): HTMLElement => h("code", {}, content);
export const amount = (value: string | number): HTMLElement => h("span", { class: "number" }, integer(value));
export const empty = (text: string): HTMLElement => h("p", { class: "empty" }, text);
export const lines = (items: readonly Child[]): Child => items.map((item) => h("div", {}, item));

/** Every link is to a page of ours, whatever `id` holds. */
export function pathOf(
  kind: "block" | "transaction" | "account" | "program" | "validator",
  id: string,
): string {
  return `/${kind}/${encodeURIComponent(id.replace(/^Public\//, "")).replace("%2F", "/")}`;
}

export function link(path: string, ...content: Child[]): HTMLElement {
  return h("a", { href: path }, content);
}

export const blockLink = (height: string): HTMLElement => link(pathOf("block", height), amount(height));
export const accountLink = (id: string): HTMLElement => link(pathOf("account", id), code(id));

/** Anyone can deploy a program under any name, so only genesis's are marked as built in. */
export function programLink({ program_id, name, is_built_in }: ProgramNameJson): Child {
  const mark = is_built_in ? badge("Built-in", "accent") : muted(code(shorten(program_id)));
  return [link(pathOf("program", program_id), name), " ", mark];
}

export function copyable(text: string): Child {
  // Browsers offer the clipboard only to pages on HTTPS or on this machine.
  return [
    code(text),
    isSecureContext && h("button", { class: "copy", type: "button", "data-copy": text }, "Copy"),
  ];
}

export function title(heading: Child, ...rest: Child[]): HTMLElement {
  return h("div", { class: "title" }, h("h1", {}, heading), rest);
}

export function card(heading: string, aside: Child, ...content: Child[]): HTMLElement {
  return h("section", { class: "card" }, h("header", {}, h("h2", {}, heading), aside), content);
}

export function facts(list: readonly Fact[]): HTMLElement {
  const rows = list.map((fact) => fact && h("div", {}, h("dt", {}, fact[0]), h("dd", {}, fact[1])));
  return h("dl", { class: "facts" }, rows);
}

export const factsCard = (list: readonly Fact[]): HTMLElement => h("section", { class: "card" }, facts(list));

export interface Row {
  readonly key: string;
  readonly icon: Child;
  readonly main: readonly [Child, Child];
  readonly side: readonly Child[];
}

export function rows(list: readonly Row[], whenEmpty: string): HTMLElement {
  if (list.length === 0) return empty(whenEmpty);
  const item = ({ key, icon, main, side }: Row): HTMLElement =>
    h(
      "li",
      { "data-key": key },
      icon,
      h("div", { class: "main" }, lines(main)),
      h("div", { class: "side" }, lines(side)),
    );
  return h("ul", { class: "rows", "data-live": "" }, list.map(item));
}

/** On a phone each row becomes a small card, and each cell is labelled by its column. */
export function table(columns: readonly string[], body: readonly (readonly Child[])[]): HTMLElement {
  const row = (cells: readonly Child[]): HTMLElement =>
    h(
      "tr",
      {},
      cells.map((cell, index) => h("td", { "data-label": columns[index] }, cell)),
    );
  const head = h(
    "tr",
    {},
    columns.map((column) => h("th", { scope: "col" }, column)),
  );
  return h("table", {}, h("thead", {}, head), h("tbody", {}, body.map(row)));
}

export function pager(
  label: Child,
  ...links: readonly (readonly [text: string, path: string] | false)[]
): Child {
  const shown = links.map((entry) => entry && link(entry[1], entry[0]));
  return shown.some(Boolean) && h("div", { class: "pager" }, label && muted(label), shown);
}

export function numberedPager({ page, pages }: { readonly page: number; readonly pages: number }): Child {
  return pager(
    `Page ${integer(page)} of ${integer(pages)}`,
    page > 1 && ["Previous", `?page=${page - 1}`],
    page < pages && ["Next", `?page=${page + 1}`],
  );
}

export function meter(fraction: number, tone: Tone): SVGElement {
  const bar = svg("rect", { width: `${fraction * 100}%`, height: "100%", rx: 2.5 });
  return svg("svg", { class: `meter ${tone}`, "aria-hidden": "true" }, bar);
}

/** A program's typed values. `names` says what the ids among them point to. */
export function valueFacts(
  { fields, values }: DecodedValuesJson,
  names: Readonly<Record<string, string>> = {},
): Fact[] {
  const nameOf = new Map(Object.entries(names));
  return fields.map(({ name, type }) => {
    const named = nameOf.get(name);
    return [
      words(name),
      [named !== undefined && h("strong", {}, named, " "), typedValue(type, values[name] ?? null)],
    ];
  });
}

function typedValue(type: string, value: string | boolean | null): Child {
  if (value === null || value === "") return muted("None");
  if (typeof value === "boolean") return value ? "Yes" : "No";
  if (/^u\d+$/.test(type) && /^\d+$/.test(value)) return amount(value);
  if (type === "id" || type === "optional-id") return accountLink(value);
  if (type === "program-id") return link(pathOf("program", value), code(value));
  return h("span", { class: "text" }, type.startsWith("bytes") ? code(value) : value);
}
