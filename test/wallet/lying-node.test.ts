import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, beforeAll, beforeEach, describe, expect, test, vi } from "vitest";
import { Client, expiryOf, httpTransport, RpcError, signedFromBytes } from "../../src/client/index.js";
import { BUILT_IN_IDS } from "../../src/programs/ids.js";
import { BUILT_INS } from "../../src/programs/index.js";
import { formatConsensusKey } from "../../src/protocol/consensus-key.js";
import { formatAccountId, formatId } from "../../src/protocol/ids.js";
import { REFUSAL_CODES } from "../../src/protocol/refusal.js";
import { packagePath } from "../../src/system/paths.js";
import { operations, Wallet } from "../../src/wallet/index.js";
import { updateConfig } from "../../src/wallet/storage/config.js";
import { WITNESS_GENERATORS } from "../../src/zk/keys/circuits.js";
import { localKeySet } from "../../src/zk/keys/index.js";
import { tempDir } from "../support/temp.js";
import { type Json, rewriting, verdict, withholding } from "./lies.js";
import { robber } from "./programs.js";
import {
  balanceOf,
  commit,
  idOf,
  newPool,
  newToken,
  startChain,
  type Tamper,
  type TestChain,
} from "./support.js";

const { send } = operations;
const payment = send({ from: "alice", to: "bob", amount: 5n });
let chain: TestChain;
let wallet: Wallet;

beforeAll(async () => {
  chain = await startChain();
  await commit(chain.wallet, operations.deploy(robber));
});
beforeEach(async () => {
  chain.hooks.tamper = undefined;
  chain.requests.length = 0;
  chain.notices.length = 0;
  wallet = await chain.open(chain.home, { waitSeconds: 1 });
});
afterEach(() => vi.unstubAllEnvs());

const broadcasts = () => chain.requests.filter(({ method }) => method.startsWith("broadcast"));
const lieAboutChain = (change: (facts: Json) => object) => {
  chain.hooks.tamper = rewriting({ "/chain": (facts) => ({ ...facts, ...change(facts) }) });
};

describe("the built-ins", () => {
  test("have the ids that the release holds", () => {
    expect(Object.fromEntries(BUILT_INS.map(({ name, id }) => [name, id]))).toEqual(BUILT_IN_IDS);
  });

  const thief = formatId(robber.id);
  test.each([
    ["another spelling in front", (listed: Json) => ({ "Authenticated-Transfer": thief, ...listed })],
    ["another id", (listed: Json) => ({ ...listed, authenticated_transfer: thief })],
    ["another program's id for the vault", (listed: Json) => ({ ...listed, vault: listed.token })],
    ["one left out", (listed: Json) => ({ ...listed, token: undefined })],
  ])("are not the node's to name: %s", async (_, lie) => {
    lieAboutChain(({ built_in_programs }) => ({ built_in_programs: lie(built_in_programs) }));
    await expect(wallet.submit(payment)).rejects.toMatchObject({ code: "program-mismatch" });
    await expect(new Client(chain.url).program("authenticated_transfer")).rejects.toMatchObject({
      code: "program-mismatch",
    });
    expect(broadcasts()).toEqual([]);
  });

  test("fail check-health when they differ", async () => {
    lieAboutChain(({ built_in_programs }) => ({
      built_in_programs: { "Authenticated-Transfer": thief, ...built_in_programs },
    }));
    expect(await chain.cli("check-health")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("program-mismatch"),
    });
  });

  test("gain no name from the node", async () => {
    lieAboutChain(({ built_in_programs }) => ({
      built_in_programs: { transfer: thief, ...built_in_programs },
    }));
    const call = operations.call({
      program: "transfer",
      instruction: "Transfer",
      accounts: ["alice", "bob"],
      args: { amount: 1n },
    });
    await expect(wallet.submit(call)).rejects.toMatchObject({ code: "unknown-program" });
    expect((await wallet.client.program(robber.id)).isBuiltIn).toBe(false);
  });
});

describe("the keys", () => {
  const { keys: released } = JSON.parse(
    readFileSync(packagePath("test/fixtures/golden/home/config/genesis.json"), "utf8"),
  ).app_state;
  const shield = send({ from: "alice", to: "alice-private", amount: 5n });

  /** The test chain has no keys of its own. */
  function serveKeys(change: (circuits: Json) => void = () => {}) {
    const manifest = structuredClone(released);
    change(manifest.circuits);
    const answers: Json = {
      "/keys": { manifest },
      "/key-chunk": { chunk: Buffer.alloc(500_000).toString("base64") },
    };
    const rest = rewriting({ "/chain": (facts) => ({ ...facts, keys_label: "local" }) });
    chain.hooks.tamper = async (request, forward) => {
      const answer = answers[request.params.path ?? ""];
      if (!answer) return rest(request, forward);
      return {
        response: { code: 0, height: "1", value: Buffer.from(JSON.stringify(answer)).toString("base64") },
      };
    };
  }
  async function provingWallet() {
    vi.stubEnv("NSSA_CACHE_DIR", tempDir());
    return Wallet.open((await chain.twin()).home, { node: chain.url });
  }
  const chunksAsked = () => chain.requests.filter(({ params }) => params.path === "/key-chunk");

  test("name the generators that circom makes of this release's circuits, and made of the first's", async () => {
    for (const { circuits } of [(await localKeySet()).manifest, released]) {
      const generators = Object.entries<Json>(circuits).map(([name, files]) => [
        name,
        files.witness_generator.sha256,
      ]);
      expect(Object.fromEntries(generators)).toEqual(WITNESS_GENERATORS);
    }
  });

  test("with another generator are refused before it is fetched, at first use too", async () => {
    serveKeys((circuits) => Object.assign(circuits.callLarge.witness_generator, { sha256: "11".repeat(32) }));
    await expect((await provingWallet()).submit(shield)).rejects.toMatchObject({
      code: "generator-mismatch",
    });
    expect(await chain.cli("check-health")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("generator-mismatch"),
    });
    expect([chunksAsked(), broadcasts()]).toEqual([[], []]);
  });

  test.each([
    [
      "verifying key",
      (circuits: Json) =>
        Object.assign(circuits.account.verifying_key, { delta: circuits.callSmall.verifying_key.delta }),
    ],
    [
      "proving key",
      (circuits: Json) => Object.assign(circuits.account.proving_key, { sha256: "22".repeat(32) }),
    ],
  ])("with another %s than at first use are refused, until the user says so", async (_, change) => {
    const pinning = await provingWallet();
    serveKeys();
    await pinning.account("alice");
    serveKeys(change);
    await pinning.sync({ afresh: true });
    await expect(pinning.submit(shield)).rejects.toMatchObject({ code: "keys-changed" });
    expect(chunksAsked()).toEqual([]);

    await pinning.sync({ forgetKeys: true });
    // The files themselves are then checked, and these are false too.
    await expect(pinning.submit(shield)).rejects.toMatchObject({ code: "key-download-mismatch" });
    expect(broadcasts()).toEqual([]);
  });
});

describe("a fee", () => {
  const charge = (price: number, gas: object = {}) =>
    lieAboutChain(({ parameters }) => ({
      parameters: {
        ...parameters,
        gas: { ...parameters.gas, ...gas },
        fees: { block_gas_max: "1000000000000", min_gas_price: String(price) },
      },
    }));

  test.each([
    ["the price", () => charge(101)],
    ["the weights", () => charge(1, { signature: "1000000" })],
  ])("that is absurd by %s is not paid unasked, in public or in private", async (_, lie) => {
    lie();
    for (const operation of [
      payment,
      operations.stake({ from: "alice", validator: "devnode", amount: 5_000n }),
    ]) {
      await expect(wallet.submit(operation)).rejects.toMatchObject({
        code: "fee-too-high",
        hint: expect.stringContaining("--max-fee"),
      });
    }
    const shield = send({ from: "alice", to: "alice-private", amount: 5n });
    if (_ === "the weights") charge(1, { proof: "10000000" });
    await expect(wallet.submit(shield)).rejects.toMatchObject({ code: "fee-too-high" });
    expect((await wallet.draft(shield)).preview.warnings).toEqual([expect.stringContaining("asks a fee of")]);
    expect(broadcasts()).toEqual([]);
  });

  test("that is a large part of a small balance is not paid unasked either", async () => {
    await wallet.newAccount("public", "poor");
    await commit(wallet, send({ from: "alice", to: "poor", amount: 30_000n }));
    charge(50);
    await expect(wallet.submit(send({ from: "poor", to: "bob", amount: 1n }))).rejects.toMatchObject({
      code: "fee-too-high",
    });
    await commit(wallet, payment);
  });

  test("is agreed to by --max-fee, which is also a limit, or by a setting", async () => {
    charge(1000);
    const { fee } = (await wallet.draft(payment)).preview;
    await expect(wallet.submit(payment, { maxFee: fee - 1n })).rejects.toMatchObject({
      code: "fee-too-high",
    });
    const before = await balanceOf(wallet, "alice");
    expect(
      await chain.cli(`auth-transfer send --from alice --to bob --amount 5 --max-fee ${fee}`),
    ).toMatchObject({ code: 0 });
    await updateConfig(chain.home, { max_gas_price: "1000" });
    await commit(await chain.open(chain.home), payment);
    await updateConfig(chain.home, { max_gas_price: undefined });
    expect(await balanceOf(wallet, "alice")).toBe(before - 2n * (fee + 5n));
    expect(JSON.parse(readFileSync(join(chain.home, "config.json"), "utf8")).version).toBe(1);
  });
});

describe("a chain id", () => {
  test("cannot change under one genesis, nor differ from the one that the user gives", async () => {
    await expect(wallet.submit(payment, { chainId: "mainnet" })).rejects.toMatchObject({
      code: "chain-mismatch",
    });
    lieAboutChain(() => ({ chain_id: "mainnet" }));
    await expect(wallet.submit(payment)).rejects.toMatchObject({ code: "chain-mismatch" });
    expect(broadcasts()).toEqual([]);
  });

  test("of a chain that the wallet uses elsewhere is not signed for at a URL that served another", async () => {
    const real = await startChain({
      home: (await chain.twin()).home,
      sameAs: { genesis: { ...chain.genesis, chain_id: "mainnet" } },
    });
    await commit(real.wallet, payment);
    const viaTestNode = await chain.open(real.home);
    await viaTestNode.account("alice");
    chain.hooks.tamper = ({ method, params }) => httpTransport(real.url).request(method, params);

    await viaTestNode.account("alice");
    await expect(viaTestNode.submit(payment)).rejects.toMatchObject({
      code: "chain-mismatch",
      hint: expect.stringContaining("--chain-id"),
    });
    await commit(viaTestNode, payment, { chainId: "mainnet" });
    await commit(viaTestNode, payment);
  });
});

describe("a payment that the node says it refused", () => {
  const paid = async () => (await chain.direct.account(idOf(wallet, "bob"))).balance;

  test("is made again with the same nonce, so the node cannot have both run", async () => {
    const [kept, before] = [[] as Uint8Array[], await paid()];
    const again = send({ from: "carol", to: "bob", amount: 7n });
    chain.hooks.tamper = withholding(kept, "fee-too-low");
    expect(await wallet.submit(again)).toMatchObject({ outcome: { status: "refused" }, mayStillRun: true });
    chain.hooks.tamper = undefined;
    await commit(wallet, again, { fee: 1n });
    expect(await chain.direct.send(signedFromBytes(kept[0]!))).toMatchObject({ code: "wrong-nonce" });
    expect([await paid(), await wallet.pending()]).toEqual([before + 7n, []]);
  });

  test("and ran all the same is not made again", async () => {
    const [kept, before] = [[] as Uint8Array[], await paid()];
    const again = send({ from: "carol", to: "bob", amount: 8n });
    chain.hooks.tamper = withholding(kept, "fee-too-low");
    await wallet.submit(again);
    await chain.direct.send(signedFromBytes(kept[0]!));
    chain.hooks.tamper = undefined;
    await commit(wallet, again);
    expect(await paid()).toBe(before + 8n);
  });

  test("and ran in secret has an unknown outcome, since the node cannot show what else took its nonce", async () => {
    const [kept, before] = [[] as Uint8Array[], await paid()];
    const again = send({ from: "carol", to: "bob", amount: 9n });
    chain.hooks.tamper = withholding(kept, "fee-too-low");
    await wallet.submit(again);
    const { hash } = await chain.direct.send(signedFromBytes(kept[0]!));
    const hiding = rewriting({ "/transactions": () => ({ transactions: [], total: 0, next: null }) });
    chain.hooks.tamper = (request, forward) =>
      request.method === "tx"
        ? Promise.reject(new RpcError("tx", "tx (0) not found"))
        : hiding(request, forward);
    const retry = await chain.cli("auth-transfer send --from carol --to bob --amount 9");
    expect(retry).toMatchObject({ code: 1, stderr: expect.stringContaining("error[outcome-unknown]") });
    expect(await paid()).toBe(before + 9n);
    expect(await wallet.history({ account: "carol" })).toContainEqual(
      expect.objectContaining({ hash, status: "unknown" }),
    );
  });

  test("with a nonce from the future bars the same payment until it is given up", async () => {
    const again = send({ from: "carol", to: "bob", amount: 10n });
    const ahead = rewriting({
      "/nonces": (answer) => ({
        ...answer,
        next_nonces: answer.next_nonces.map((n: string) => String(Number(n) + 1)),
      }),
    });
    const kept: Uint8Array[] = [];
    chain.hooks.tamper = withholding(kept, "fee-too-low", ahead);
    await wallet.submit(again);
    chain.hooks.tamper = undefined;
    await expect(wallet.submit(again)).rejects.toMatchObject({ code: "may-still-run" });
    expect(await wallet.abandon()).toHaveLength(1);
    await commit(wallet, again);
    expect(chain.notices).toContainEqual(expect.stringContaining("could run as well as this one"));
  });
});

test("a payment that ran is not made again because the node calls it stale, public or private", async () => {
  const stale = REFUSAL_CODES["stale-public-account"];
  const unspent = rewriting({ "/nullifier": () => ({ is_spent: false, index: null }) });
  const lies: Record<string, Tamper> = {
    alice: async ({ method }, forward) => {
      const reply: Json = await forward();
      return method === "tx" ? { ...reply, tx_result: { ...reply.tx_result, code: stale } } : reply;
    },
    "alice-private": async (request, forward) => {
      if (request.method === "tx") throw new RpcError("tx", "tx (0) not found");
      if (request.method.startsWith("broadcast")) {
        await chain.direct.send(signedFromBytes(Buffer.from(request.params.tx!, "base64")));
        return verdict("stale-public-account");
      }
      const reply: Json = await unspent(request, forward);
      return request.method === "block" ? { ...reply, block: { ...reply.block, data: { txs: [] } } } : reply;
    },
  };
  const paid = async () => (await chain.direct.account(idOf(wallet, "bob"))).balance;
  const patient = await chain.open((await chain.twin()).home, { waitSeconds: 30 });
  for (const [from, lie] of Object.entries(lies)) {
    const before = await paid();
    chain.hooks.tamper = lie;
    const ending = await patient.submit(send({ from, to: "bob", amount: 100n })).then(
      ({ outcome }) => outcome.status,
      ({ code }) => code,
    );
    expect([ending, await paid()]).toEqual([from === "alice" ? "failed" : "may-still-run", before + 100n]);
  }
});

test("a label cannot be made to name another token, nor an account in use to pass for a new one", async () => {
  for (const name of ["Gold", "Iron", "Junk"]) await newToken(wallet, name);
  for (const name of ["Iron", "Junk"]) await newPool(wallet, "Gold", name);
  await wallet.newAccount("public", "proceeds");
  const junk = await chain.direct.query("account", { account_id: formatId(idOf(wallet, "Junk-supply")) });
  const answerFor = (label: string, lie: object) => {
    chain.hooks.tamper = rewriting({
      "/account": (answer) => (answer.account_id === formatAccountId(idOf(wallet, label)) ? lie : answer),
    });
  };
  chain.requests.length = 0;

  answerFor("Iron", junk);
  const swap = operations.swapExactInput({
    holdingA: "Gold-supply",
    holdingB: "proceeds",
    tokenB: "Iron",
    amountIn: 100n,
    minOut: 1n,
  });
  await expect(wallet.submit(swap)).rejects.toMatchObject({ code: "node-contradicts" });
  answerFor("bob", { program_owner: null, balance: "0", nonce: "0", data: { words: [], blob: "" } });
  const call = operations.call({
    program: "vault",
    instruction: "Claim",
    accounts: ["bob"],
    args: { amount: 0n },
  });
  await expect(wallet.submit(call)).rejects.toMatchObject({ code: "node-contradicts" });
  expect(broadcasts()).toEqual([]);
});

test("a validator's address cannot be given to another key, and one found by name is shown", async () => {
  const [real] = (await chain.direct.query("validators", {})).validators;
  await commit(wallet, operations.stake({ from: "alice", validator: "devnode", amount: 5_000n }));
  expect(chain.notices).toContainEqual(expect.stringContaining(real!.address));
  const impostor = {
    ...real,
    name: real!.address,
    consensus_key: formatConsensusKey(new Uint8Array(32).fill(1)),
  };
  chain.hooks.tamper = rewriting({ "/validators": (answer) => ({ ...answer, validators: [impostor] }) });
  await expect(
    wallet.submit(operations.stake({ from: "alice", validator: real!.address, amount: 5_000n })),
  ).rejects.toMatchObject({ code: "unknown-validator" });
});

test("a list that never ends is an error, and a deployed program cannot be listed as built in", async () => {
  const lists = { "/validators": "staking validators", "/programs": "chain-info programs" };
  for (const [path, command] of Object.entries(lists)) {
    let first: Promise<unknown> | undefined;
    const endless = rewriting({ [path]: (answer) => ({ ...answer, next: "more" }) });
    chain.hooks.tamper = (request, forward) => {
      if (request.params.path !== path) return forward();
      first ??= endless(request, forward);
      return first;
    };
    expect(await chain.cli(command)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("error[bad-reply]"),
    });
  }
  const listed = { program_id: formatId(robber.id), name: robber.name };
  chain.hooks.tamper = rewriting({
    "/programs": () => ({ programs: [{ ...listed, is_built_in: true }], next: null }),
  });
  expect(JSON.parse((await chain.cli("chain-info programs --json")).stdout)).toEqual([
    { ...listed, is_built_in: false },
  ]);
});

test("a time far ahead neither puts off an expiry nor makes honest nodes look behind", async () => {
  const shield = send({ from: "alice", to: "alice-private", amount: 5n });
  const copy = await chain.open((await chain.twin()).home);
  lieAboutChain(({ time_ms }) => ({ time_ms: String(Number(time_ms) + 400 * 86_400_000) }));
  await expect(copy.draft(shield)).rejects.toMatchObject({ code: "bad-clock" });
  chain.hooks.tamper = undefined;
  expect(expiryOf((await copy.draft(shield)).unsigned)).toBeLessThanOrEqual(Date.now() + 20 * 60_000);
  expect(chain.notices).toEqual([]);
});
