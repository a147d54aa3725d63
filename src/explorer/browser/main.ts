import { printable } from "../../protocol/text.js";
import type { SearchReply } from "../api-types.js";
import { accountPage, privateAccountError } from "./account.js";
import { ApiError, get, type Page } from "./api.js";
import { blockPage, blocksPage } from "./blocks.js";
import { h, update } from "./dom.js";
import { overviewPage } from "./overview.js";
import { pathOf } from "./parts.js";
import { programPage, programsPage } from "./programs.js";
import { proposalsPage } from "./proposals.js";
import { transactionPage } from "./transaction.js";
import { validatorPage, validatorsPage } from "./validators.js";

const REFRESH_MS = 1000;
const RECOVERY_PHRASE_WORDS_MIN = 12;

/** `item` is the rest of the path, still escaped. */
type Load = (params: URLSearchParams, item: string) => Promise<Page>;

const PAGES = new Map<string, Load>([
  ["", overviewPage],
  ["blocks", blocksPage],
  ["block", blockPage],
  ["transaction", transactionPage],
  ["account", accountPage],
  ["programs", programsPage],
  ["program", programPage],
  ["proposals", proposalsPage],
  ["validators", validatorsPage],
  ["validator", validatorPage],
]);

function find<T extends HTMLElement>(selector: string): T {
  const element = document.querySelector<T>(selector);
  if (!element) throw new Error(`The page has no ${selector}.`);
  return element;
}

const main = find("main");
const outage = find("#outage");
const searchBox = find<HTMLInputElement>("#search input");

/** Rises at each navigation, so that a slow reply never covers a later page. */
let visit = 0;
let refresh: (() => void) | undefined;
let timer: number | undefined;

function problemPage(error: unknown): Page {
  const known = error instanceof ApiError ? error : undefined;
  const message = h(
    "div",
    { class: "empty" },
    h("h1", {}, known?.message ?? "This page could not be shown."),
    known?.hint,
  );
  return { title: "Not found", content: h("section", { class: "card" }, message) };
}

async function show(load: () => Promise<Page>, shownVisit: number, isFirst = true): Promise<void> {
  const loaded = await load().then(
    (page) => ({ page, away: undefined }),
    (error: unknown) => ({
      page: problemPage(error),
      away: error instanceof ApiError && error.isOutage ? error : undefined,
    }),
  );
  if (shownVisit !== visit) return;
  const { page, away } = loaded;
  outage.hidden = !away;
  outage.textContent = away ? `${printable(away.message)} Trying again…` : "";
  // In an outage, what was shown last is better than nothing.
  if (!away || isFirst) {
    if (isFirst) main.replaceChildren();
    update(main, h("main", {}, page.content));
    document.title = `${away ? "Offline" : printable(page.title)} · NSSA Explorer`;
  }
  if (!page.isLive && !away) return;
  refresh = () => {
    refresh = undefined;
    void show(load, shownVisit, false);
  };
  // A hidden tab asks for nothing. It catches up when it is shown again.
  timer = window.setTimeout(() => document.hidden || refresh?.(), REFRESH_MS);
}

function begin(load: () => Promise<Page>): void {
  clearTimeout(timer);
  refresh = undefined;
  void show(load, ++visit);
}

function showLocation(): void {
  const [section = "", ...rest] = location.pathname.slice(1).split("/");
  for (const tab of document.querySelectorAll<HTMLAnchorElement>(".top nav a")) {
    const isCurrent = [`/${section}`, `/${section}s`].includes(tab.pathname);
    if (isCurrent) tab.setAttribute("aria-current", "page");
    else tab.removeAttribute("aria-current");
  }
  const load = PAGES.get(section);
  begin(async () => {
    if (!load) throw new ApiError("There is no such page.", undefined, false);
    return load(new URLSearchParams(location.search), rest.join("/"));
  });
}

function go(path: string): void {
  history.pushState(null, "", path);
  scrollTo(0, 0);
  showLocation();
}

async function search(text: string): Promise<void> {
  const searchVisit = visit;
  try {
    if (text.split(/\s+/).length >= RECOVERY_PHRASE_WORDS_MIN) {
      searchBox.value = "";
      throw new ApiError(
        "That looks like a recovery phrase.",
        "It was not sent. Never type it into a web page.",
        false,
      );
    }
    if (/^(private\s*\/|nssa[a-z]*1\w{40})/i.test(text)) throw privateAccountError();
    const { kind, id } = await get<SearchReply>("search", { q: text });
    searchBox.value = "";
    searchBox.blur();
    go(pathOf(kind, id));
  } catch (error) {
    if (searchVisit === visit) begin(async () => problemPage(error));
  }
}

document.addEventListener("click", (event) => {
  const target = event.target instanceof Element ? event.target.closest<HTMLElement>("a, [data-copy]") : null;
  if (target?.dataset.copy) {
    void navigator.clipboard.writeText(target.dataset.copy).then(() => target.replaceChildren("Copied"));
  }
  const isPlain = !(event.metaKey || event.ctrlKey || event.shiftKey || event.altKey);
  if (!(target instanceof HTMLAnchorElement) || target.target || !isPlain) return;
  event.preventDefault();
  go(target.href);
});

find("#search").addEventListener("submit", (event) => {
  event.preventDefault();
  void search(searchBox.value.trim());
});

find("#theme").addEventListener("click", () => {
  const root = document.documentElement;
  root.dataset.theme = getComputedStyle(root).colorScheme === "dark" ? "light" : "dark";
  localStorage.setItem("theme", root.dataset.theme);
});

document.addEventListener("visibilitychange", () => {
  clearTimeout(timer);
  if (!document.hidden) refresh?.();
});

addEventListener("popstate", showLocation);
showLocation();
// Last, since a browser that blocks storage throws here.
document.documentElement.dataset.theme = localStorage.getItem("theme") ?? "system";
