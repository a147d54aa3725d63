import { rmSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { type Client, RpcError, signerId } from "../../src/client/index.js";
import { FRUITLESS_PAGES_MAX, SEARCH_MATCHES_MAX } from "../../src/client/reading/search.js";
import { REFUSAL_CODES } from "../../src/protocol/refusal.js";
import { startTestDevnode } from "../support/devnode.js";
import { tempDir } from "../support/temp.js";
import { clientThrough, transfer } from "./support.js";

const directory = tempDir();
const AMOUNTS = Array.from({ length: 105 }, (_, index) => BigInt(index));
let node: Awaited<ReturnType<typeof startTestDevnode>>;
let account: Uint8Array;

beforeAll(async () => {
  node = await startTestDevnode({ directory });
  const { client, accounts } = node;
  account = signerId(accounts.bob);
  await Promise.all(AMOUNTS.map((amount) => client.call(transfer(accounts.alice, account, amount))));
  await client.call(transfer(accounts.alice, signerId(accounts.carol), 1n));
});

async function amounts(client: Client, options = {}) {
  return (await client.searchTransactions({ account }, options)).map(({ call }) => call!.args!.amount);
}

/** `change` gives the node's reply to `/transactions` from the page that it would have given. */
function withPages(change: (page: Record<string, unknown>) => { code: number } | { page: unknown }) {
  const calls: string[] = [];
  const client = clientThrough(node.url, async (method, params, forward) => {
    calls.push(method);
    const result = await forward();
    if (params.path !== "/transactions") return result;
    const { response } = result as { response: { value: string } };
    const changed = change(JSON.parse(atob(response.value)));
    const value = "page" in changed ? btoa(JSON.stringify(changed.page)) : "";
    return { response: { ...response, ...changed, value } };
  });
  return { client, count: (method: string) => calls.filter((call) => call === method).length };
}

test("a search reads the index, and fetches only what it gives", async () => {
  const { client, count } = withPages((page) => ({ page }));
  expect(await amounts(client, { order: "desc", limit: 3 })).toEqual([104n, 103n, 102n]);
  expect(count("tx")).toBe(3);
  expect(await amounts(client)).toEqual(AMOUNTS);
  expect(count("tx_search")).toBe(0);
  const first = await client.searchIndex({ account }, { skip: 100, limit: 3 });
  expect(first).toMatchObject({ total: 105, transactions: { length: 3 } });
  const rest = await client.searchIndex({ account }, { after: first!.next });
  expect(rest).toMatchObject({ next: undefined, transactions: { length: 2 } });
});

test.each(["unknown-query", "index-unavailable"] as const)(
  "on %s, tx_search gives the same",
  async (code) => {
    const { client, count } = withPages(() => ({ code: REFUSAL_CODES[code] }));
    const options = { order: "desc", limit: 102 } as const;
    expect(await client.searchTransactions({ account }, options)).toEqual(
      await node.client.searchTransactions({ account }, options),
    );
    expect(count("tx_search")).toBe(2);
    expect(await client.searchIndex({ account })).toBeUndefined();
  },
);

test("a transaction that CometBFT's index lacks, or has at another place, is read from its block", async () => {
  let asked = 0;
  const client = clientThrough(node.url, async (method, _, forward) => {
    if (method !== "tx") return forward();
    if (asked++ > 0) throw new RpcError(method, "tx (AB) not found");
    return { ...((await forward()) as object), height: "999" };
  });
  expect(await client.searchTransactions({ account }, { limit: 2 })).toEqual(
    await node.client.searchTransactions({ account }, { limit: 2 }),
  );
});

test("an entry that does not match the filter is left out", async () => {
  const other = await node.client.query("transactions", { order: "desc", limit: 1 });
  expect(await amounts(withPages(() => ({ page: { ...other, next: null } })).client)).toEqual([]);
});

test("a node whose pages never end, or make no sense, gets an error", async () => {
  const endless = withPages(() => ({ page: { transactions: [], total: 1, next: "1.0" } }));
  await expect(amounts(endless.client)).rejects.toMatchObject({ code: "bad-reply" });
  expect(endless.count("abci_query")).toBe(FRUITLESS_PAGES_MAX + 1);
  const vast = withPages((page) => ({ page: { ...page, total: SEARCH_MATCHES_MAX + 1 } }));
  await expect(amounts(vast.client)).rejects.toMatchObject({ code: "too-many-matches" });
  for (const page of [null, { transactions: [{ hash: "AB", height: "1", index: 0 }], total: 1, next: null }])
    await expect(amounts(withPages(() => ({ page })).client)).rejects.toMatchObject({ code: "bad-reply" });
});

test("a dev node saved with no index builds one from its blocks", async () => {
  await node.stop();
  rmSync(join(directory, "search"), { recursive: true });
  const { client } = await startTestDevnode({ directory });
  expect((await client.searchIndex({ account }))?.total).toBe(AMOUNTS.length);
  expect(await amounts(client)).toEqual(AMOUNTS);
});
