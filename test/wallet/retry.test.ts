import { spawn } from "node:child_process";
import { once } from "node:events";
import { beforeAll, beforeEach, expect, test } from "vitest";
import { formatHash, signedFromBytes } from "../../src/client/index.js";
import { packagePath } from "../../src/system/paths.js";
import { operations, type Wallet } from "../../src/wallet/index.js";
import { verdict } from "./lies.js";
import { balanceOf, commit, startChain, type Tamper, type TestChain } from "./support.js";

const { send } = operations;
let chain: TestChain;
let twin: Wallet;

beforeAll(async () => {
  chain = await startChain();
  twin = await chain.twin();
});
beforeEach(() => {
  chain.hooks.tamper = undefined;
});

const pay = (amount: number, flags = "") =>
  `auth-transfer send --from alice --to bob --amount ${amount} --json${flags}`;

async function paidDuring(run: () => Promise<unknown>) {
  const before = await balanceOf(twin, "bob");
  await run();
  return (await balanceOf(twin, "bob")) - before;
}

/** The node goes silent at the first broadcast, after or before taking it. */
function goSilent(takesIt: boolean, onBroadcast = () => {}): Tamper {
  let isSilent = false;
  return async ({ method }, forward) => {
    if (!isSilent && !method.startsWith("broadcast")) return forward();
    if (!isSilent && takesIt) await forward();
    isSilent = true;
    onBroadcast();
    throw new Error("silent");
  };
}

test.each([
  ["had taken it", true, ""],
  ["had not", false, ""],
  ["had not, and the sender did not ask to wait", false, " --no-wait"],
])("a retry after a node went silent pays once when the node %s", async (_, takesIt, flags) => {
  const paid = await paidDuring(async () => {
    chain.hooks.tamper = goSilent(takesIt);
    const first = await chain.cli(pay(7, ` --timeout 1${flags}`));
    expect(first.code).toBe(1);
    const { hash, status, error } = JSON.parse(first.stdout);
    expect([status, error.hint]).toEqual(["pending", expect.stringContaining("same command again")]);

    chain.hooks.tamper = undefined;
    // Other commands may learn the outcome meanwhile, and the accounts may be named another way.
    await chain.wallet.history();
    const retry = await chain.wallet.submit(
      send({ from: "ALICE", to: chain.wallet.labels[1]!.target, amount: 7n }),
    );
    expect(retry.outcome).toMatchObject({
      status: "committed",
      hash: Uint8Array.from(Buffer.from(hash, "hex")),
    });
  });
  expect(paid).toBe(7n);
  // Once its outcome has been shown, the same command is a new payment.
  expect(await paidDuring(() => commit(chain.wallet, send({ from: "alice", to: "bob", amount: 7n })))).toBe(
    7n,
  );
});

test("a retry after the command was killed pays once", async () => {
  const paid = await paidDuring(async () => {
    const env = { ...process.env, NSSA_WALLET_HOME_DIR: chain.home, NSSA_URL: chain.url };
    const child = spawn(process.execPath, [packagePath("bin", "nssa"), "wallet", ...pay(11).split(" ")], {
      env,
    });
    chain.hooks.tamper = goSilent(true, () => child.kill("SIGKILL"));
    await once(child, "exit");
    chain.hooks.tamper = undefined;
    const retry = await chain.cli(pay(11));
    expect(retry).toMatchObject({ code: 0, stderr: expect.stringContaining("sent before") });
  });
  expect(paid).toBe(11n);
});

test("a private retry pays once, and another private send waits for the pending one", async () => {
  const hasty = await chain.open(chain.home, { waitSeconds: 1 });
  const payment = send({ from: "alice-private", to: "bob", amount: 13n });
  const paid = await paidDuring(async () => {
    chain.hooks.tamper = goSilent(false);
    expect((await hasty.submit(payment)).outcome.status).toBe("pending");
    chain.hooks.tamper = undefined;
    await commit(chain.wallet, send({ from: "alice-private", to: "bob", amount: 1000n }));
    await commit(chain.wallet, payment);
  });
  expect(paid).toBe(1013n);
});

test("a transaction that is admitted and then dropped exits non-zero with the reason, and pays nothing", async () => {
  const paid = await paidDuring(async () => {
    chain.hooks.tamper = async ({ method }, forward) => {
      if (!method.startsWith("broadcast")) return forward();
      chain.hooks.tamper = undefined;
      await commit(twin, send({ from: "alice", to: "carol", amount: 1n }));
      return verdict();
    };
    const { code, stdout, stderr } = await chain.cli(pay(17));
    expect([code, JSON.parse(stdout).status]).toEqual([1, "refused"]);
    expect(stderr).toContain("error[wrong-nonce]");
  });
  expect(paid).toBe(0n);
  expect(await chain.wallet.history({ account: "bob" })).toContainEqual(
    expect.objectContaining({ status: "refused", summary: "send 17 from alice to bob" }),
  );
});

test("the same payment asked for twice without waiting, or twenty times at once, is made each time", async () => {
  const payment = send({ from: "alice", to: "bob", amount: 1n });
  const paid = await paidDuring(async () => {
    for (const _ of [1, 2])
      expect((await chain.wallet.submit(payment, { wait: false })).outcome.status).toBe("pending");
    const commands = [1, 2, 3].map(async () => expect(await chain.cli(pay(1))).toMatchObject({ code: 0 }));
    await Promise.all([...commands, ...Array.from({ length: 17 }, () => commit(chain.wallet, payment))]);
  });
  expect(paid).toBe(22n);
  expect((await chain.wallet.history({ limit: 100 })).filter(({ status }) => status === "pending")).toEqual(
    [],
  );
});

test("a dry run sends nothing, and its bytes are the transaction", async () => {
  const { tx, hash } = JSON.parse((await chain.cli(pay(19, " --dry-run"))).stdout);
  const paid = await paidDuring(async () => {
    const outcome = await twin.client.send(signedFromBytes(Buffer.from(tx, "hex")));
    expect([outcome.status, formatHash(outcome.hash)]).toEqual(["committed", hash]);
  });
  expect(paid).toBe(19n);
  expect(
    chain.requests.filter(({ params }) => params.tx === Buffer.from(tx, "hex").toString("base64")),
  ).toEqual([]);
});
