// The faucet's page. Nothing from a request or from the chain is ever put into these strings.

export const FAUCET_PAGE = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>NSSA Faucet</title>
<link rel="icon" href="icon.svg">
<link rel="stylesheet" href="styles.css">
<script type="module" src="main.js"></script>
</head>
<body>
<main class="faucet">
  <h1>Test funds</h1>
  <p id="terms" class="muted"></p>
  <form class="card">
    <label for="to">A public account (nssapub1…) or a private address (nssa1…)</label>
    <input id="to" required maxlength="300" autocomplete="off" autocapitalize="off" spellcheck="false">
    <button>Send me funds</button>
    <p id="result" role="status"></p>
  </form>
  <p class="muted">No wallet yet? This makes one, and funds it:</p>
  <p><code id="command"></code></p>
  <noscript><p>This page needs JavaScript. <code>nssa wallet faucet</code> does the same.</p></noscript>
</main>
</body>
</html>
`;

export const FAUCET_STYLES = `
.faucet { max-width: 40rem; margin: 4rem auto; padding: 0 1rem; }
.faucet form { display: grid; gap: 0.75rem; padding: 1.25rem; margin: 1.5rem 0; }
.faucet input, .faucet button { font: inherit; padding: 0.6rem 0.8rem; border-radius: 0.5rem; min-width: 0; }
.faucet input { border: 1px solid GrayText; background: transparent; color: inherit; }
.faucet button { border: 0; background: #5b4fe9; color: #fff; cursor: pointer; }
.faucet button:disabled { opacity: 0.6; cursor: wait; }
.faucet p { overflow-wrap: anywhere; }
.faucet #result:empty { display: none; }
`;
