// The fixed frame of the page. Nothing from the chain is ever put into these strings.

export const ICON = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32">
<rect width="32" height="32" rx="8" fill="#5b4fe9"/>
<circle cx="16" cy="16" r="8.5" fill="none" stroke="#fff" stroke-width="2.5"/>
<path d="M16 7.5a8.5 8.5 0 0 1 0 17z" fill="#fff"/>
</svg>`;

export const PAGE = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>NSSA Explorer</title>
<link rel="icon" href="/assets/icon.svg">
<link rel="stylesheet" href="/assets/styles.css">
<script type="module" src="/assets/explorer/browser/main.js"></script>
</head>
<body>
<header class="top">
  <div class="bar">
    <a class="brand" href="/"><img src="/assets/icon.svg" alt="" width="28" height="28">NSSA <span>Explorer</span></a>
    <nav aria-label="Sections">
      <a href="/">Overview</a>
      <a href="/blocks">Blocks</a>
      <a href="/validators">Validators</a>
      <a href="/programs">Programs</a>
      <a href="/proposals">Proposals</a>
    </nav>
    <form id="search" role="search">
      <svg viewBox="0 0 20 20" aria-hidden="true"><circle cx="9" cy="9" r="5.5"/><path d="m13 13 4 4"/></svg>
      <input type="search" aria-label="Search" placeholder="Search by height, hash or id" maxlength="300"
        autocomplete="off" autocapitalize="off" spellcheck="false" required>
    </form>
    <button id="theme" type="button" aria-label="Switch between light and dark">
      <svg viewBox="0 0 20 20" aria-hidden="true"><path d="M16.5 11.5a6.8 6.8 0 0 1-8-8 6.8 6.8 0 1 0 8 8z"/></svg>
    </button>
  </div>
</header>
<p id="outage" role="status" hidden></p>
<main></main>
<noscript><p class="empty">This page needs JavaScript. The same data is at <a href="/api/overview">/api/overview</a>.</p></noscript>
<footer>nssa-chain · <a href="/api/overview" target="_blank">REST API</a></footer>
</body>
</html>
`;
