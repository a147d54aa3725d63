import type { OverviewReply, Throughput } from "../api-types.js";
import { get, type Page } from "./api.js";
import { type Child, h, svg } from "./dom.js";
import { age, compact, count, decimal, integer, percent, share } from "./format.js";
import { blockRows, transactionRows } from "./lists.js";
import { badge, card, link, muted, title } from "./parts.js";

/** With no block for this long, and for several of its usual intervals, a chain is not called live. */
const STALL_MS = 15_000;
const RATE_BUCKETS = 5;

export async function overviewPage(): Promise<Page> {
  const overview = await get<OverviewReply>("overview");
  const { throughput } = overview;
  const silenceMs = Date.now() - Number(overview.time_ms);
  const isStalled = silenceMs > Math.max(STALL_MS, 5 * (throughput.block_interval_ms ?? 0));
  const peak = Math.max(...rates(throughput));
  return {
    title: overview.chain_id,
    isLive: true,
    content: [
      title(
        overview.chain_id,
        isStalled ? badge(`Last block ${age(overview.time_ms)}`, "warn") : badge("● Live", "good"),
      ),
      tiles(overview),
      card("Throughput", muted(`Transactions a second · peak ${decimal(peak)}`), chart(throughput)),
      h(
        "div",
        { class: "columns" },
        card("Latest blocks", link("/blocks", "All blocks"), blockRows(overview.blocks)),
        card(
          "Latest transactions",
          muted(`${integer(overview.mempool_size)} waiting`),
          transactionRows(overview.transactions),
        ),
      ),
    ],
  };
}

function rates({ buckets, bucket_ms }: Throughput): number[] {
  return buckets.map((transactions) => (transactions * 1000) / bucket_ms);
}

function tiles({ height, throughput, private_pool, supply, active_validators }: OverviewReply): HTMLElement {
  const tile = (label: string, value: Child, detail: string, exact?: string): HTMLElement =>
    h(
      "div",
      { class: "card tile" },
      h("dt", {}, label),
      h("dd", { class: "value number", title: exact && integer(exact) }, value),
      h("dd", { class: "detail" }, detail),
    );
  const interval = throughput.block_interval_ms;
  // The last bucket is still filling.
  const lately = rates(throughput).slice(-RATE_BUCKETS - 1, -1);
  const rate = lately.reduce((sum, value) => sum + value, 0) / RATE_BUCKETS;
  const total = throughput.buckets.reduce((sum, value) => sum + value, 0);
  const pooled = `${count(private_pool.commitments, "commitment")} · ${percent(share(private_pool.balance, supply.total))}\u00a0of\u00a0supply`;
  return h(
    "dl",
    { class: "tiles" },
    tile(
      "Block height",
      integer(height),
      interval === null ? "The first block" : `A block every ${Number((interval / 1000).toFixed(2))} s`,
    ),
    tile(
      "Transactions",
      [decimal(rate), h("small", {}, "a second")],
      `${integer(total)} in the last ${minutes(throughput)} min`,
    ),
    tile(
      "Private pool",
      [compact(private_pool.balance), h("small", {}, "tokens")],
      pooled,
      private_pool.balance,
    ),
    tile(
      "Validators",
      [integer(active_validators), h("small", {}, "active")],
      `${compact(supply.stake)} tokens staked`,
    ),
  );
}

function minutes({ buckets, bucket_ms }: Throughput): number {
  return (buckets.length * bucket_ms) / 60_000;
}

/** A round figure just above the value, whose half is round too. */
function axisTop(value: number): number {
  const magnitude = 10 ** Math.floor(Math.log10(Math.max(value, 2)));
  return (
    [1, 1.2, 1.6, 2, 3, 4, 6, 8, 10]
      .map((step) => step * magnitude)
      .find((top) => top >= Math.max(value, 2)) ?? value
  );
}

function chart(throughput: Throughput): HTMLElement {
  const values = rates(throughput);
  const top = axisTop(Math.max(...values));
  const bars = values.map((value, index) => {
    const height = value === 0 ? 0 : Math.max(1.5, (value / top) * 100);
    const bar = { x: index + 0.14, y: 100 - height, width: 0.72, height };
    return svg("rect", bar, svg("title", {}, `${decimal(value)} a second`));
  });
  const grid = [0, 50, 100].map((y) => svg("line", { x1: 0, x2: values.length, y1: y, y2: y }));
  const label = `Transactions a second over the last ${minutes(throughput)} minutes`;
  const frame = {
    viewBox: `0 0 ${values.length} 100`,
    preserveAspectRatio: "none",
    role: "img",
    "aria-label": label,
  };
  const ticks = (axis: string, texts: readonly string[]): HTMLElement =>
    h(
      "div",
      { class: `${axis} number` },
      texts.map((text) => h("span", {}, text)),
    );
  const span = minutes(throughput);
  return h(
    "div",
    { class: "chart" },
    ticks("y", [top, top / 2, 0].map(decimal)),
    svg("svg", frame, grid, bars),
    ticks("x", [`${span} min ago`, `${span / 2} min ago`, "Now"]),
  );
}
