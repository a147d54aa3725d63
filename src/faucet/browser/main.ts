// Runs in the page. It imports nothing, and writes only text.

interface Reply {
  readonly status?: string;
  readonly amount?: string;
  readonly chain_id?: string;
  readonly hash?: string;
  readonly error?: { readonly message: string; readonly hint?: string };
}

function element<T extends HTMLElement>(selector: string): T {
  const found = document.querySelector<T>(selector);
  if (!found) throw new Error(`The page has no ${selector}.`);
  return found;
}

const walletCommand = (account: string): string =>
  `nssa wallet faucet ${new URL(".", location.href).href} --to ${account}`;

async function ask(path: string, request?: object): Promise<Reply> {
  const post = request && {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify(request),
  };
  try {
    return (await (await fetch(path, post)).json()) as Reply;
  } catch {
    return { error: { message: "The faucet does not answer." } };
  }
}

function describe({ status, amount, hash, error }: Reply): string {
  if (error) return `${error.message} ${error.hint ?? ""}`;
  if (status === "waiting")
    return `${amount} is set aside. A new account must sign for its first payment, so collect it with: ${walletCommand("YOUR_LABEL")}`;
  return `${status === "paid" ? "Paid" : "Sending"} ${amount}, in the transaction ${hash}.`;
}

element("form").addEventListener("submit", async (event) => {
  event.preventDefault();
  const [button, result, to] = [
    element<HTMLButtonElement>("button"),
    element("#result"),
    element<HTMLInputElement>("#to").value.trim(),
  ];
  if (/\s/.test(to)) {
    result.textContent =
      "That is no account, and was not sent. Never type a recovery phrase into a web page.";
    return;
  }
  button.disabled = true;
  result.textContent = "Sending…";
  result.textContent = describe(await ask("api/funds", { to }));
  button.disabled = false;
});

element("#command").textContent = walletCommand("me");
const terms = await ask("api/terms");
element("#terms").textContent = terms.error
  ? describe(terms)
  : `${terms.amount} native tokens of ${terms.chain_id}, once a day for each account.`;

export {};
