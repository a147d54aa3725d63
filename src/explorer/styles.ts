const LIGHT = `
  color-scheme: light;
  --page: #f5f6fa; --card: #fff; --line: #e4e6ef; --faint: #f1f2f8; --text: #181a27; --muted: #62677e;
  --accent: #5244e0; --accent-soft: #eeecff; --good: #0b7a52; --good-soft: #e2f6ed;
  --bad: #c0293b; --bad-soft: #fde9eb; --warn: #8f5a00; --warn-soft: #fdf1d8;
  --shadow: 0 1px 2px rgb(24 26 39 / 5%);`;

const DARK = `
  color-scheme: dark;
  --page: #0d0f17; --card: #161925; --line: #272b3d; --faint: #1e2232; --text: #e9eaf3; --muted: #979cb4;
  --accent: #a59dff; --accent-soft: #27244d; --good: #55d6a2; --good-soft: #12312a;
  --bad: #ff8d99; --bad-soft: #3b1b24; --warn: #f2c064; --warn-soft: #372b14;
  --shadow: none;`;

export const STYLES = `
:root {${LIGHT}}
@media (prefers-color-scheme: dark) { :root:not([data-theme="light"]) {${DARK}} }
:root[data-theme="dark"] {${DARK}}

* { box-sizing: border-box; min-width: 0; }
body {
  margin: 0; min-height: 100vh; display: flex; flex-direction: column; background: var(--page); color: var(--text);
  font: 14px/1.5 Inter, system-ui, -apple-system, "Segoe UI", Roboto, sans-serif;
}
h1, h2, h3, p, dl, dd, ul { margin: 0; padding: 0; }
ul { list-style: none; }
a { color: var(--accent); text-decoration: none; }
a:hover { text-decoration: underline; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 2px; border-radius: 4px; }
code { font: 0.93em ui-monospace, "SF Mono", Menlo, Consolas, "DejaVu Sans Mono", monospace; overflow-wrap: anywhere; }
button { font: inherit; color: inherit; cursor: pointer; }
.muted { color: var(--muted); }
.number { font-variant-numeric: tabular-nums; overflow-wrap: anywhere; }
.text { white-space: pre-wrap; overflow-wrap: anywhere; display: block; max-height: 12em; overflow-y: auto; }

.top { background: var(--card); border-bottom: 1px solid var(--line); }
.bar, main, footer { width: 100%; max-width: 1200px; margin: 0 auto; padding: 0 24px; }
.bar { display: flex; align-items: center; gap: 12px; min-height: 60px; }
.brand { display: flex; align-items: center; gap: 5px; flex: none; color: var(--text); font-size: 16px; font-weight: 700; }
.brand img { margin-right: 5px; }
.brand span { color: var(--muted); font-weight: 400; }
.brand:hover, nav a:hover { text-decoration: none; color: var(--text); }
.top nav { display: flex; gap: 2px; flex: none; margin-left: 16px; }
.top nav a { padding: 6px 12px; border-radius: 8px; color: var(--muted); font-weight: 500; }
.top nav a[aria-current] { background: var(--accent-soft); color: var(--accent); }
.top svg { width: 18px; height: 18px; fill: none; stroke: var(--muted); stroke-width: 1.7; stroke-linecap: round; stroke-linejoin: round; }
#search { position: relative; flex: 0 1 380px; margin-left: auto; }
#search svg { position: absolute; left: 11px; top: 10px; }
#search input, #theme { height: 38px; border: 1px solid var(--line); border-radius: 10px; background: var(--page); }
#search input { width: 100%; padding: 0 12px 0 36px; color: inherit; font: inherit; }
#theme { display: grid; place-items: center; flex: none; width: 38px; padding: 0; }
#outage { padding: 8px 16px; background: var(--warn-soft); color: var(--warn); text-align: center; overflow-wrap: anywhere; }
main { flex: 1; display: grid; align-content: start; gap: 16px; padding-top: 24px; }
footer { padding-block: 28px; color: var(--muted); font-size: 13px; }

.title { display: flex; flex-wrap: wrap; align-items: center; gap: 6px 12px; }
.title h1 { font-size: 22px; letter-spacing: -0.01em; overflow-wrap: anywhere; }
.title p { flex-basis: 100%; color: var(--muted); overflow-wrap: anywhere; }
.title .pager { margin-left: auto; padding: 0; border: 0; }
.card { background: var(--card); border: 1px solid var(--line); border-radius: 14px; box-shadow: var(--shadow); overflow: hidden; }
.card > header { display: flex; flex-wrap: wrap; align-items: baseline; justify-content: space-between; gap: 0 12px; padding: 14px 20px; }
.card > header + :not(.chart) { border-top: 1px solid var(--line); }
.card h2 { font-size: 15px; font-weight: 600; overflow-wrap: anywhere; }
.columns { display: grid; grid-template-columns: 5fr 7fr; align-items: start; gap: 16px; }
.empty { padding: 36px 20px; color: var(--muted); text-align: center; overflow-wrap: anywhere; }
.empty h1 { margin-bottom: 6px; color: var(--text); font-size: 18px; }
.note { padding: 12px 20px; border-radius: 12px; background: var(--accent-soft); overflow-wrap: anywhere; }
.note.bad { background: var(--bad-soft); color: var(--bad); }

.tiles { display: grid; grid-template-columns: repeat(4, 1fr); gap: 16px; }
.tile { padding: 16px 20px; }
.tile dt, .tile .detail { color: var(--muted); font-size: 13px; }
.tile .value { font-size: 26px; font-weight: 650; letter-spacing: -0.02em; line-height: 1.35; }
.tile .value small { margin-left: 5px; color: var(--muted); font-size: 14px; font-weight: 400; letter-spacing: 0; }

.chart { display: grid; grid-template-columns: auto 1fr; gap: 6px 10px; padding: 4px 20px 14px; color: var(--muted); font-size: 12px; }
.chart svg { width: 100%; height: 116px; overflow: visible; }
.chart line { stroke: var(--line); vector-effect: non-scaling-stroke; }
.chart rect { fill: var(--accent); opacity: 0.85; }
.chart rect:hover { opacity: 1; }
.chart .y { display: flex; flex-direction: column; justify-content: space-between; margin: -9px 0; text-align: right; }
.chart .x { grid-column: 2; display: flex; justify-content: space-between; }

.rows > li { display: flex; align-items: center; gap: 12px; padding: 9px 20px; }
.rows > li + li, .facts > div + div, .pager, .entry + .entry { border-top: 1px solid var(--line); }
.rows .main { flex: 1; }
.rows .side { flex: none; max-width: 45%; text-align: right; }
.rows .main > *, .rows .side > * { overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.rows .main > :first-child { font-weight: 550; }
.rows .main > :first-child a { color: var(--text); }
.rows .main > :last-child, .rows .side > :last-child:not(:first-child) { color: var(--muted); font-size: 13px; }
.icon { display: grid; place-items: center; flex: none; width: 34px; height: 34px; border-radius: 10px; background: var(--faint); color: var(--muted); }
.icon svg { width: 18px; height: 18px; fill: none; stroke: currentColor; stroke-width: 1.6; stroke-linecap: round; stroke-linejoin: round; }

.badge { display: inline-block; padding: 1px 9px; border-radius: 99px; background: var(--faint); color: var(--muted); font-size: 12px; font-weight: 550; white-space: nowrap; }
.badge.accent, .icon.accent { background: var(--accent-soft); color: var(--accent); }
.badge.good, .icon.good { background: var(--good-soft); color: var(--good); }
.badge.bad, .icon.bad { background: var(--bad-soft); color: var(--bad); }
.badge.warn, .icon.warn { background: var(--warn-soft); color: var(--warn); }

.facts > div { display: grid; grid-template-columns: 220px 1fr; gap: 2px 16px; padding: 10px 20px; }
.facts dt { color: var(--muted); overflow-wrap: anywhere; }
.facts dd { overflow-wrap: anywhere; }
.copy { margin-left: 8px; padding: 0 7px; border: 1px solid var(--line); border-radius: 6px; background: none; color: var(--muted); font-size: 12px; }
.pager { display: flex; align-items: center; justify-content: flex-end; gap: 8px; padding: 10px 20px; }
.pager a { padding: 5px 12px; border: 1px solid var(--line); border-radius: 8px; background: var(--card); }
.pager span { margin-right: auto; }
.entry { display: grid; gap: 6px; padding: 14px 20px; overflow-wrap: anywhere; }
.entry h3 { font-size: 14px; font-weight: 600; }
.chips { display: flex; flex-wrap: wrap; align-items: baseline; gap: 6px; }
.chips > .muted { width: 76px; font-size: 13px; }
.chips code { padding: 1px 7px; border-radius: 6px; background: var(--faint); }

table { width: 100%; border-collapse: collapse; }
th { color: var(--muted); font-size: 13px; font-weight: 500; text-align: left; }
th, td { padding: 11px 10px; }
th:first-child, td:first-child { padding-left: 20px; }
th:last-child, td:last-child { padding-right: 20px; }
td { overflow-wrap: anywhere; }
tbody tr { border-top: 1px solid var(--line); }
.meter { display: block; width: 100%; max-width: 150px; height: 5px; margin-top: 4px; border-radius: 3px; background: var(--line); }
.meter rect { fill: var(--accent); }
.meter.good rect { fill: var(--good); }
.meter.warn rect { fill: var(--warn); }

@media (max-width: 900px) {
  .bar { flex-wrap: wrap; gap: 10px; padding-block: 10px; }
  #theme { margin-left: auto; }
  #search { order: 1; flex-basis: 100%; }
  #search input { font-size: 16px; }
  .top nav { order: 2; flex-basis: 100%; margin: 0; }
  .top nav a { flex: auto; padding: 8px 4px; text-align: center; }
  .tiles { grid-template-columns: 1fr 1fr; }
  .columns { grid-template-columns: 1fr; }
}
@media (max-width: 640px) {
  .bar, main, footer { padding-inline: 14px; }
  main, .tiles, .columns { gap: 12px; }
  main { padding-top: 16px; }
  .card > header, .rows > li, .facts > div, .entry, .pager, .chart, .note { padding-inline: 14px; }
  .tile { padding: 12px 14px; }
  .tile .value { font-size: 21px; }
  .facts > div { grid-template-columns: 1fr; }
  .facts dt { font-size: 13px; }
  .chips > .muted { width: 100%; }
  thead { display: none; }
  table, tbody { display: block; }
  tbody tr { display: grid; grid-template-columns: 1fr 1fr; gap: 10px 16px; padding: 14px; }
  tbody tr:first-child { border: 0; }
  tbody td, td:first-child, td:last-child { padding: 0; }
  td:not(:first-child)::before { content: attr(data-label); display: block; color: var(--muted); font-size: 12px; }
}
`;
