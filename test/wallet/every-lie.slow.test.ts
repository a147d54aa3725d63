// A node gives a false answer in each field of each query that the wallet makes. It keeps whatever is signed, which
// is then run on the true chain: it must do what was asked or nothing. Any error must be one that is meant for a person.

import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { Client, httpTransport, type Prover, RpcError, signedFromBytes } from "../../src/client/index.js";
import { vaultAddress } from "../../src/programs/index.js";
import { equalBytes, toHex } from "../../src/protocol/bytes.js";
import { NssaError } from "../../src/protocol/errors.js";
import { withPlaceholders } from "../../src/protocol/gas.js";
import { formatAccountId, formatId, parseId, tryParseId } from "../../src/protocol/ids.js";
import { proposalTerms } from "../../src/protocol/proposal-json.js";
import { accountFromJson } from "../../src/protocol/queries.js";
import { packagePath } from "../../src/system/paths.js";
import { holdingIn } from "../../src/wallet/assets.js";
import { lookups, type Operation, operations, Wallet } from "../../src/wallet/index.js";
import { MAX_GAS_PRICE_DEFAULT } from "../../src/wallet/limits.js";
import { checkHealth } from "../../src/wallet/reports/health.js";
import type { PrivatePlan } from "../../src/zk/bundle/plan.js";
import { tempDir } from "../support/temp.js";
import { type Json, verdict, withholding } from "./lies.js";
import { counter, robber } from "./programs.js";
import { commit, newAddress, newPool, newToken, startChain, type TestChain } from "./support.js";

/** Tried in lying-node.test.ts, since only a real prover or a command asks them. */
const TRIED_ELSEWHERE = ["/keys", "/key-chunk", "/programs"];

let chain: TestChain;
let stranger: string;
let unsettled: Wallet;
let proposal: string;
const tried = new Set<string>();
const misshapen = new Set<string>();

beforeAll(async () => {
  chain = await startChain();
  const { wallet } = chain;
  for (const program of [robber, counter]) await commit(wallet, operations.deploy(program));
  for (const name of ["Gold", "Iron", "Junk"]) await newToken(wallet, name);
  for (const name of ["Iron", "Junk"]) await newPool(wallet, "Gold", name);
  await wallet.newAccount("public", "proceeds");
  await commit(wallet, operations.createAta({ owner: "bob", token: "Gold" }));
  await commit(wallet, operations.stake({ from: "bob", validator: "devnode", amount: 5_000n }));
  await commit(wallet, operations.send({ from: "alice", to: "alice-private", amount: 1n }));
  const terms = operations.newProposal({ height: 1_000_000n, parameters: { "fees.min_gas_price": 2n } }, 0n);
  await commit(wallet, operations.propose({ from: "alice", proposal: terms }));
  proposal = proposalTerms(terms).id;
  await wallet.balances();
  const other = await chain.open();
  stranger = await newAddress(other, "stranger");

  // A wallet with one open transaction, whose nonce another copy of the wallet then takes.
  unsettled = await chain.open((await chain.twin()).home, { waitSeconds: 0.1 });
  chain.hooks.tamper = withholding([], "busy");
  await unsettled.submit(operations.send({ from: "carol", to: "bob", amount: 2n }));
  chain.hooks.tamper = undefined;
  await commit(await chain.twin(), operations.send({ from: "carol", to: "bob", amount: 3n }));
}, 120_000);

type Path = readonly string[];

function leavesOf(value: Json, path: Path = []): Path[] {
  if (typeof value !== "object" || value === null) return [path];
  const keys = Object.keys(value).slice(0, Array.isArray(value) ? 1 : undefined);
  return [
    ...(Array.isArray(value) || path.length === 0 ? [path] : []),
    ...keys.flatMap((key) => leavesOf(value[key], [...path, key])),
  ];
}

/** Ones that a check of its shape would pass, and last one that it would not. */
function liesAbout(value: Json): Json[] {
  const lies = (): Json[] => {
    if (Array.isArray(value)) return [[], [...value, ...value]];
    if (typeof value === "boolean") return [!value];
    if (typeof value === "number") return [0, value + 1];
    if (typeof value !== "string") return ["1"];
    if (/^\d{1,40}$/.test(value)) return [value === "0" ? "1" : "0", String(BigInt(value) * 1000n + 1000n)];
    if (/^[0-9a-f]{40,}$/i.test(value)) return [value.replace(/^./, (digit) => (digit === "1" ? "2" : "1"))];
    return tryParseId(value) ? [formatId(robber.id)] : [`${value.slice(0, 20)}A`];
  };
  return [...lies().filter((lie) => JSON.stringify(lie) !== JSON.stringify(value)), { not: "that" }];
}

function replaced(value: Json, [key, ...rest]: Path, lie: (truth: Json) => Json): Json {
  if (key === undefined) return lie(value);
  if (typeof value !== "object" || value === null || !(key in value)) return value;
  return Object.assign(Array.isArray(value) ? [...value] : { ...value }, {
    [key]: replaced(value[key], rest, lie),
  });
}

const valueAt = (value: Json, path: Path) => path.reduce((inner, key) => inner?.[key], value);

/** Runs `act` on a copy of the wallet, whose node passes each answer through `answer`. */
async function run(
  from: string,
  act: (wallet: Wallet) => Promise<unknown>,
  answer: (kind: string, truth: Json) => Json,
) {
  const node = httpTransport(chain.direct.url);
  const [signed, plans] = [new Map<string, Uint8Array>(), [] as PrivatePlan[]];
  const request = async (method: string, params: Json) => {
    if (method.startsWith("broadcast")) {
      signed.set(params.tx, new Uint8Array(Buffer.from(params.tx, "base64")));
      return answer("broadcast", verdict("fee-too-low"));
    }
    const result: Json = await node.request(method, params).catch((error) => {
      // An answer in place of "not found".
      const lie = error instanceof RpcError ? answer(`${method} refused`, null) : null;
      return lie === null ? Promise.reject(error) : { refused: lie };
    });
    if (result.refused) return result.refused;
    if (method !== "abci_query" || result.response.code) return answer(method, result);
    const lie = answer(params.path, JSON.parse(Buffer.from(result.response.value, "base64").toString()));
    return { response: { ...result.response, value: Buffer.from(JSON.stringify(lie)).toString("base64") } };
  };
  const prover: Prover = {
    async prove(plan) {
      plans.push(plan);
      return (
        withPlaceholders({ kind: "private", message: plan.message }, plan.execution.calls.length) as Json
      ).proof;
    },
  };
  const home = join(tempDir(), "wallet");
  cpSync(from, home, { recursive: true });
  const wallet = await Wallet.open(home, {
    node: new Client("liar", { transport: { request }, prover }),
    waitSeconds: 0.05,
  });
  const error = await act(wallet).then(
    () => undefined,
    (error: unknown) => error,
  );
  return { error, signed: [...signed.values()], plans };
}

/** Who gains and loses what, apart from the fee. Undefined if the true chain would not run it. */
async function effectsOf(bytes: Uint8Array, plans: readonly PrivatePlan[]) {
  const { tx } = signedFromBytes(bytes);
  const simulation = await chain.direct.query("simulate", { tx: Buffer.from(bytes).toString("base64") });
  if (!simulation.ok) return undefined;
  expect(tx.message.fee).toBeLessThanOrEqual(BigInt(simulation.gas_used) * MAX_GAS_PRICE_DEFAULT);
  const plan = tx.kind === "private" ? plans.at(-1) : undefined;
  const changes = [
    ...simulation.changes.map(({ account_id, before, after }) => ({
      who: formatAccountId(parseId(account_id)),
      before: accountFromJson(before),
      after: accountFromJson(after),
      fee:
        tx.message.signers[0] &&
        equalBytes(tx.message.signers[0], parseId(account_id)) &&
        !plan?.message.isFeePrivate
          ? tx.message.fee
          : 0n,
    })),
    ...(plan?.privateAccounts ?? []).map(({ participant, before, after, link }) => ({
      who: toHex(participant.address.vpk),
      before,
      after,
      fee: link.feeShare,
    })),
  ];
  const moves = changes.flatMap(({ who, before, after, fee }) => {
    const amount = (holdingIn(after)?.amount ?? 0n) - (holdingIn(before)?.amount ?? 0n) + fee;
    return amount === 0n
      ? []
      : `${who} ${amount} of ${toHex(holdingIn(after)?.asset.token ?? new Uint8Array())}`;
  });
  const blobs = changes.flatMap(({ who, before, after }) =>
    equalBytes(before.data.blob, after.data.blob) ? [] : `${who} holds ${toHex(after.data.blob)}`,
  );
  return [...moves, ...blobs].sort();
}

async function tryEveryLie(act: (wallet: Wallet) => Promise<unknown>, skips: RegExp, from = chain.home) {
  const truths = new Map<string, Json[]>();
  const honest = await run(from, act, (kind, truth) => {
    truths.set(kind, [...(truths.get(kind) ?? []), truth]);
    return truth;
  });
  expect(honest.error).toBeUndefined();
  const intended = honest.signed[0] && (await effectsOf(honest.signed[0], honest.plans));
  if (honest.signed.length > 0) expect(intended).toBeDefined();

  for (const [kind, answers] of truths) {
    tried.add(kind);
    const paths = new Map(
      answers.flatMap((truth) => leavesOf(truth).map((path) => [path.join("."), { path, truth }] as const)),
    );
    for (const [name, { path, truth }] of paths) {
      if (skips.test(`${kind} ${name}`)) continue;
      // Shapes are checked in one place, so once is enough for the last.
      const lies = liesAbout(valueAt(truth, path)).slice(
        0,
        misshapen.has(`${kind} ${name}`) ? -1 : undefined,
      );
      misshapen.add(`${kind} ${name}`);
      for (const which of lies.keys()) {
        const lie = (value: Json) => liesAbout(value)[which] ?? { not: "that" };
        const { error, signed, plans } = await run(from, act, (asked, real) =>
          asked === kind ? replaced(real, path, lie) : real,
        );
        const what = `lie ${which} about ${kind} ${name}`;
        if (error !== undefined)
          expect(error, `${what}: ${(error as Error).stack}`).toBeInstanceOf(NssaError);
        expect(signed.length, what).toBeLessThanOrEqual(honest.signed.length);
        for (const bytes of signed)
          expect([intended, undefined], what).toContainEqual(await effectsOf(bytes, plans));
      }
    }
  }
  return intended;
}

const UNUSED_PARAMETERS = /^\/chain parameters\.(rewards|staking|slashing)\./;

/** The first test tries these, and they are the same to every operation. */
const TRIED_ONCE =
  /^\/chain (built_in|parameters\.(?!fees\.min|gas\.byte))|^(status|header|abci_info|block|block_results) \w|^broadcast |^tx tx_result\./;

test.each<[string, () => Operation]>([
  ["a payment", () => operations.send({ from: "alice", to: "bob", amount: 5n })],
  ["a private payment", () => operations.send({ from: "alice-private", to: stranger, amount: 5n })],
  ["a payment into privacy", () => operations.send({ from: "alice", to: stranger, amount: 5n })],
  [
    "a payment to a vault",
    () => operations.sendToVault({ from: "alice", to: formatId(vaultAddress(robber.id)), amount: 5n }),
  ],
  [
    "a token's payment",
    () => operations.sendToken({ from: "Gold-supply", to: stranger, amount: 5n, token: "Gold" }),
  ],
  [
    "a swap",
    () =>
      operations.swapExactInput({
        holdingA: "Gold-supply",
        holdingB: "proceeds",
        tokenB: "Iron",
        amountIn: 100n,
        minOut: 1n,
      }),
  ],
  ["a stake", () => operations.stake({ from: "bob", amount: 5_000n })],
  ["a vote", () => operations.vote({ from: "bob", proposal })],
  [
    "a call",
    () =>
      operations.call({ program: "counter", instruction: "add", accounts: ["proceeds"], args: { by: 1n } }),
  ],
])("no lie changes what %s does", { timeout: 300_000 }, async (name, operation) => {
  const intended = await tryEveryLie(
    (wallet) => wallet.submit(operation()),
    name === "a payment" ? UNUSED_PARAMETERS : TRIED_ONCE,
  );
  expect(intended?.length).toBeGreaterThanOrEqual(name === "a call" ? 0 : 1);
});

test.each<[string, (wallet: Wallet) => Promise<unknown>]>([
  ["an account", (wallet) => Promise.all([wallet.account("bob"), wallet.lookUp(lookups.stakes("bob"))])],
  ["a sync", (wallet) => wallet.sync({ afresh: true })],
  ["a history", (wallet) => wallet.history({ account: "carol", limit: 2 })],
  ["a restore", (wallet) => wallet.restore(wallet.exportMnemonic(), { gap: 1 })],
  ["the node's health", (wallet) => checkHealth(wallet.client)],
])("no lie makes reading %s hang, crash or sign anything", { timeout: 300_000 }, async (name, act) => {
  // A node that says every key is used keeps a restore going up to its limit, which takes minutes.
  const endless = name === "a restore" ? /|^\/account (program_owner|balance|nonce)/.source : "";
  expect(
    await tryEveryLie(
      act,
      new RegExp(TRIED_ONCE.source + endless),
      name === "a history" ? unsettled.home : undefined,
    ),
  ).toBeUndefined();
});

test("those lies cover every query that the wallet and its client make", () => {
  const sources = ["wallet", "client", "cli/wallet"].flatMap((folder) =>
    readdirSync(packagePath("src", folder), { recursive: true, encoding: "utf8" })
      .filter((file) => file.endsWith(".ts") && !file.endsWith("proven.ts"))
      .map((file) => readFileSync(packagePath("src", folder, file), "utf8")),
  );
  const asked = new Set(
    sources.flatMap((text) =>
      [...text.matchAll(/[qQ]uery\((?:rpc, )?"([\w-]+)"/g)].map(([, name]) => `/${name}`),
    ),
  );
  expect([...tried, ...TRIED_ELSEWHERE]).toEqual(
    expect.arrayContaining([...asked, "broadcast", "status", "tx", "header", "abci_info"]),
  );
});
