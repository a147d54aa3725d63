import { afterEach, beforeAll, beforeEach, describe, expect, test, vi } from "vitest";
import { EXPIRY_STEP_MS } from "../../src/client/drafting/expiry.js";
import { expiryOf, formatHash, RpcError, signedFromBytes } from "../../src/client/index.js";
import { nullifiersOf } from "../../src/client/sending/fate.js";
import { formatAccountId } from "../../src/protocol/ids.js";
import { operations, type Wallet } from "../../src/wallet/index.js";
import { PROOF_ATTEMPTS_MAX } from "../../src/wallet/spending/submit.js";
import { rewriting, withholding } from "./lies.js";
import { balanceOf, commit, FUNDS, idOf, newAddress, startChain, type TestChain } from "./support.js";

const { send } = operations;
let chain: TestChain;
let wallet: Wallet;
let twin: Wallet;

beforeAll(async () => {
  chain = await startChain();
  [wallet, twin] = [chain.wallet, await chain.twin()];
});
beforeEach(async () => {
  chain.hooks.tamper = undefined;
  await wallet.abandon();
  chain.notices.length = 0;
  chain.requests.length = 0;
});
afterEach(() => vi.useRealTimers());

const pay = (from: string, to: string, amount: bigint) => commit(twin, send({ from, to, amount }));
const broadcast = () =>
  chain.requests
    .filter(({ method }) => method.startsWith("broadcast"))
    .map(({ params }) => signedFromBytes(Buffer.from(params.tx!, "base64")));
const entry = async (hash: Uint8Array, of = wallet) =>
  (await of.history({ limit: 100 })).find(
    (entry) => formatHash(entry.hash ?? new Uint8Array()) === formatHash(hash),
  );

describe("a private payment that goes stale", () => {
  /** Someone pays Bob 1 during each proof. */
  async function goStale(amount: bigint) {
    chain.hooks.whileProving = Array.from(
      { length: PROOF_ATTEMPTS_MAX },
      () => () => pay("carol", "bob", 1n),
    );
    const payment = send({ from: "alice-private", to: "bob", amount });
    return { payment, receipt: await wallet.submit(payment) };
  }

  test("has an expiry that many share, and may still run until then", async () => {
    const { receipt } = await goStale(100n);
    const lifeMs = receipt.expiresAtMs! - BigInt(Date.now());
    expect(receipt.expiresAtMs! % EXPIRY_STEP_MS).toBe(0n);
    expect(lifeMs > EXPIRY_STEP_MS / 2n && lifeMs <= 2n * EXPIRY_STEP_MS).toBe(true);
    expect(receipt).toMatchObject({
      outcome: { status: "refused" },
      mayStillRun: true,
      prospect: expect.stringContaining("may still run until 20"),
    });
    expect(await entry(receipt.outcome.hash)).toMatchObject({
      mayStillRun: true,
      problem: expect.stringContaining("may still run"),
    });
    expect(
      (await wallet.draft(send({ from: "alice", to: "bob", amount: 100n }))).preview.warnings,
    ).toContainEqual(expect.stringContaining("could run as well"));

    // A node that only says that the time has passed does not end it.
    chain.hooks.tamper = rewriting({
      "/chain": (facts) => ({ ...facts, time_ms: String(Date.now() + 2 * 86_400_000) }),
    });
    expect(await chain.wallet.client.fate(broadcast()[0]!)).toEqual({ status: "open" });
    chain.hooks.tamper = undefined;
    await commit(wallet, send({ from: "alice-private", to: "carol", amount: 1n }));
    expect(await wallet.pending()).toEqual([]);
  });

  test("is not made again once its recipient has made it run", async () => {
    const before = await balanceOf(twin, "bob");
    const { payment } = await goStale(200n);
    await pay("bob", "carol", BigInt(PROOF_ATTEMPTS_MAX));
    const [first] = broadcast();
    // A proof is of an account's state apart from its nonce.
    expect(await chain.direct.send(first!)).toMatchObject({ status: "committed" });
    expect((await commit(wallet, payment)).outcome.hash).toEqual(first!.hash);
    expect(chain.notices).toContainEqual(expect.stringContaining("It was committed in block"));
    expect([await balanceOf(twin, "bob"), await wallet.pending()]).toEqual([before + 200n, []]);
  });

  test("is proved again from the same account, though a larger one has come meanwhile", async () => {
    const larger = await chain.open();
    const [address, bob] = [await newAddress(larger, "mine"), formatAccountId(idOf(wallet, "bob"))];
    await pay("alice", address, 50n);
    chain.hooks.whileProving = [() => pay("alice", address, 900n).then(() => pay("carol", "bob", 1n))];
    await commit(larger, send({ from: "mine", to: bob, amount: 10n }));
    const [first, second] = [broadcast()[0]!, broadcast().at(-1)!];
    expect(second.hash).not.toEqual(first.hash);
    expect(nullifiersOf(second.tx)).toEqual(nullifiersOf(first.tx));
    expect(await larger.pending()).toEqual([]);
  });

  test("counts as paid when its first attempt lands during the second's proof", async () => {
    const before = await balanceOf(twin, "bob");
    chain.hooks.whileProving = [
      () => pay("carol", "bob", 1n),
      () => pay("bob", "carol", 1n).then(() => chain.direct.send(broadcast()[0]!)),
    ];
    const { outcome } = await commit(wallet, send({ from: "alice-private", to: "bob", amount: 300n }));
    expect(outcome.hash).toEqual(broadcast()[0]!.hash);
    expect(await balanceOf(twin, "bob")).toBe(before + 300n);
    // Its outcome has been shown, so the same request is now a new payment.
    await commit(wallet, send({ from: "alice-private", to: "bob", amount: 300n }));
    expect(await balanceOf(twin, "bob")).toBe(before + 600n);
  });

  test("can never run once it has expired, and is then settled", async () => {
    const own = await startChain();
    const kept: Uint8Array[] = [];
    own.hooks.tamper = withholding(kept, "fee-too-low");
    const { outcome } = await own.wallet.submit(send({ from: "alice-private", to: "bob", amount: 5n }));
    own.hooks.tamper = undefined;
    const signed = signedFromBytes(kept[0]!);
    vi.useFakeTimers({ toFake: ["Date"], now: Number(expiryOf(signed.tx)), shouldAdvanceTime: true });
    expect(await own.wallet.pending()).toEqual([]);
    expect(await entry(outcome.hash, own.wallet)).toMatchObject({ status: "refused", mayStillRun: false });
    expect(await own.direct.send(signed)).toMatchObject({ status: "refused", code: "outside-window" });
  });
});

describe("a payment that the node took and lost", () => {
  async function lose(from: string, to: string, amount: number) {
    chain.hooks.tamper = withholding([]);
    const { code, stdout } = await chain.cli(
      `auth-transfer send --from ${from} --to ${to} --amount ${amount} --no-wait --json`,
    );
    expect(code).toBe(0);
    chain.hooks.tamper = undefined;
    chain.requests.length = 0;
    return JSON.parse(stdout).hash as string;
  }
  const listed = async () => JSON.parse((await chain.cli("pending list --json")).stdout);

  test("is not sent by a failing command that has nothing to do with it, and is named with its outcome by one that has", async () => {
    await wallet.newAccount("public", "empty");
    const hash = await lose("alice", "bob", 222);
    expect(await chain.cli("auth-transfer send --from empty --to carol --amount 1")).toMatchObject({
      code: 1,
    });
    expect(
      await chain.cli(`auth-transfer send --from alice-private --to carol --amount ${3n * FUNDS}`),
    ).toMatchObject({ code: 1 });
    expect(broadcast()).toEqual([]);
    expect(await listed()).toMatchObject([
      { hash, status: "pending", summary: "send 222 from alice to bob" },
    ]);

    const { code, stderr } = await chain.cli(
      `auth-transfer send --from bob --to carol --amount ${3n * FUNDS}`,
    );
    expect(code).toBe(1);
    expect(stderr).toContain(`sent again if the node lacks it: send 222 from alice to bob (${hash})`);
    expect(stderr).toContain(`send 222 from alice to bob (${hash}). It was committed in block`);
    expect(await listed()).toEqual([]);
  });

  test("is never sent again once abandoned, with or without a node, and can be sent on request", async () => {
    const hash = await lose("alice", "bob", 223);
    chain.hooks.tamper = () => Promise.reject(new Error("down"));
    expect(await chain.cli(`pending abandon ${hash.slice(0, 8)}`)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining("may still run until alice"),
    });
    chain.hooks.tamper = undefined;
    const before = await balanceOf(twin, "bob");
    await commit(wallet, send({ from: "alice-private", to: "carol", amount: 1n }));
    expect(await balanceOf(twin, "bob")).toBe(before);
    expect(await chain.cli(`pending resend ${hash}`)).toMatchObject({ code: 0 });
    expect(await balanceOf(twin, "bob")).toBe(before + 223n);
    expect(await chain.cli(`pending abandon ${hash}`)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("is settled"),
    });
  });

  test("is named when a later one takes its nonce, from this wallet or from another copy", async () => {
    const replaced = await lose("alice", "bob", 224);
    await commit(wallet, send({ from: "alice", to: "carol", amount: 1n }));
    expect(chain.notices.filter((notice) => notice.includes(replaced))).toEqual([
      expect.stringContaining("takes the place"),
      expect.stringContaining("will never run"),
    ]);

    const beaten = await lose("alice", "bob", 225);
    await pay("alice", "carol", 2n);
    expect(await entry(Buffer.from(beaten, "hex"))).toMatchObject({ status: "refused", mayStillRun: false });
    expect(chain.notices.at(-1)).toContain(beaten);
  });

  test("is named when a new one would let it run, by using the nonce that it waits for", async () => {
    const kept: Uint8Array[] = [];
    const queued = rewriting({
      "/nonces": (answer) => ({
        ...answer,
        next_nonces: answer.nonces.map((n: string) => String(Number(n) + kept.length)),
      }),
    });
    chain.hooks.tamper = withholding(kept, undefined, queued);
    for (const amount of [1n, 20n])
      await wallet.submit(send({ from: "bob", to: "carol", amount }), { wait: false });
    chain.hooks.tamper = undefined;
    expect((await wallet.draft(send({ from: "bob", to: "carol", amount: 20n }))).preview.warnings).toEqual([
      expect.stringMatching(/takes the place.*send 1 from/),
      expect.stringMatching(/could run as well.*send 20 from.*until bob has used nonce/),
    ]);
  });

  test("is settled however many are pending, and with no index of CometBFT's", async () => {
    const kept: Uint8Array[] = [];
    const nonces = rewriting({
      "/nonces": (answer) => ({
        ...answer,
        next_nonces: answer.nonces.map((n: string) => String(Number(n) + kept.length)),
      }),
    });
    chain.hooks.tamper = withholding(kept, undefined, nonces);
    for (let count = 0; count < 25; count++)
      await wallet.submit(send({ from: "carol", to: "bob", amount: 1n }), { wait: false });
    for (const bytes of kept) await chain.direct.send(signedFromBytes(bytes));
    chain.hooks.tamper = (request, forward) =>
      request.method === "tx"
        ? Promise.reject(new RpcError("tx", "transaction indexing is disabled"))
        : forward();
    expect((await wallet.pending()).filter(({ summary }) => summary.includes("from carol"))).toEqual([]);
    const { length } = (await wallet.history({ limit: 25, offline: true })).filter(
      ({ status }) => status === "committed",
    );
    expect([kept.length, length]).toEqual([25, 25]);
  });
});

describe("after a reset under the same genesis, once the new chain is longer", () => {
  async function resetChain() {
    const old = await startChain();
    await commit(old.wallet, send({ from: "alice", to: "bob", amount: 41n }));
    await commit(old.wallet, send({ from: "alice-private", to: "bob", amount: 42n }));
    old.hooks.tamper = withholding([]);
    await old.wallet.submit(send({ from: "carol", to: "bob", amount: 43n }), { wait: false });
    const reset = await startChain({ sameAs: old, home: (await old.twin()).home });
    const height = await old.direct.height();
    while ((await reset.direct.height()) <= height + 1n)
      await commit(reset.wallet, send({ from: "operator", to: "bob", amount: 1n }));
    return { reset, wallet: await reset.open(old.home) };
  }

  test.each([
    ["has the old heights", false],
    ["has pruned them", true],
  ])("history shows none of the old chain's payments at a node that %s", async (_, isPruned) => {
    const { reset, wallet } = await resetChain();
    if (isPruned)
      reset.hooks.tamper = (request, forward) =>
        request.method === "header"
          ? Promise.reject(new RpcError("header", "lowest height is 99"))
          : forward();
    const history = await wallet.history({ limit: 100 });
    expect(history.filter(({ summary }) => /4\d/.test(summary))).toMatchObject([
      { summary: "send 43 from carol to bob", status: "refused", mayStillRun: true },
    ]);
    expect(reset.notices).toContainEqual(expect.stringContaining("was reset"));
    await commit(wallet, send({ from: "alice-private", to: "alice", amount: 1n }));
    expect(await balanceOf(wallet, "carol")).toBe(FUNDS);
  });
});

test("a node cannot hide an open payment by naming another genesis", async () => {
  const payment = send({ from: "carol", to: "bob", amount: 77n });
  const own = await chain.open((await chain.twin()).home);
  const kept: Uint8Array[] = [];
  chain.hooks.tamper = withholding(kept, "fee-too-low");
  await own.submit(payment);
  await chain.direct.send(signedFromBytes(kept[0]!));
  chain.hooks.tamper = rewriting({ "/chain": (facts) => ({ ...facts, genesis_id: "ab".repeat(32) }) });
  expect((await commit(own, payment)).outcome.hash).toEqual(signedFromBytes(kept[0]!).hash);
});

test.each([
  ["a sync afresh at a node that lags", 0n, "committed"],
  ["a reset that the node only claims", 3_600_000n, "pending"],
])(
  "a payment that timed out and then ran is told of, and is not made again after %s",
  async (_, shiftMs, status) => {
    const own = await chain.open((await chain.twin()).home, { waitSeconds: 1 });
    const payment = send({ from: "operator", to: "bob", amount: 7n });
    const [kept, before] = [[] as Uint8Array[], await balanceOf(twin, "bob")];
    chain.hooks.tamper = withholding(kept);
    await own.submit(payment);
    await chain.direct.send(signedFromBytes(kept[0]!));
    chain.hooks.tamper = undefined;
    expect(await own.abandon()).toEqual([]);
    expect(chain.notices).toEqual([expect.stringMatching(/send 7 from operator.*It was committed/)]);
    const { timeMs } = await chain.direct.block(1n);

    chain.hooks.tamper = rewriting({
      "/chain": (facts) => ({ ...facts, height: "1", time_ms: String(timeMs + shiftMs) }),
    });
    await own.sync({ afresh: true });
    chain.hooks.tamper = undefined;
    expect(await own.submit(payment)).toMatchObject({ isRetry: true, outcome: { status } });
    expect(await balanceOf(twin, "bob")).toBe(before + 7n);
  },
);
