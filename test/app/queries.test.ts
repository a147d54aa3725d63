import { beforeAll, describe, expect, test } from "vitest";
import { QUERY_BYTES_MAX, QUERY_HANDLERS } from "../../src/app/queries/router.js";
import { authenticatedTransfer, BUILT_INS, token } from "../../src/programs/index.js";
import { BLANK_ACCOUNT } from "../../src/protocol/account.js";
import { toHex, utf8 } from "../../src/protocol/bytes.js";
import { txSearchQuery } from "../../src/protocol/events.js";
import { formatAccountId, formatId } from "../../src/protocol/ids.js";
import { rootOfPath } from "../../src/protocol/merkle.js";
import { openOutput } from "../../src/protocol/output.js";
import { dummyCommitment, initNullifier } from "../../src/protocol/private-account.js";
import {
  accountFromJson,
  encodeQuery,
  encryptedOutputFromJson,
  fieldFromJson,
  fieldToJson,
  type OutputJson,
  PROVABLE_QUERIES,
} from "../../src/protocol/queries.js";
import { accountFromStore, accountKey, treeHeadCodec } from "../../src/protocol/state-keys.js";
import { decodeTransaction, encodeTransaction } from "../../src/protocol/transaction-codec.js";
import { verifyProof } from "../../src/state/tree/ics23.js";
import {
  alice,
  bob,
  CHAIN_ID,
  carol,
  codeOf,
  FUNDS,
  type MockChain,
  startChain,
  testKey,
} from "../support/chain.js";
import { keysOf, treeOf } from "../support/private.js";
import { toolbox } from "./programs.js";

const owner = keysOf(5n);
const NOTES = 10;
let chain: MockChain;

beforeAll(async () => {
  const privateAccounts = Array.from({ length: NOTES }, (_, n) => ({
    address: keysOf(5n + BigInt(n)).address,
    balance: 100n,
  }));
  chain = await startChain({ inputs: { privateAccounts }, store: { keepHeights: 2 } });
  await chain.block([chain.deploy(toolbox.bytecode)]);
  await chain.block();
  await chain.block([chain.transfer(alice, bob, 5n)]);
});

const raw = (path: string, data = "", { prove = false, height = 0n } = {}) =>
  chain.app.query({ path, data: utf8(data), prove, height });
const json = async (path: string, data?: string) =>
  JSON.parse(Buffer.from((await raw(path, data)).value!).toString());

describe("public state", () => {
  test("an account reads the same by JSON, by path and by query string, however its id is written", async () => {
    const reply = await chain.query("account", { account_id: formatAccountId(alice.id) });
    expect(accountFromJson(reply)).toEqual(chain.account(alice));
    for (const id of [formatAccountId(alice.id), formatId(alice.id), `0x${toHex(alice.id)}`]) {
      expect(await json(`/account/${id}`)).toEqual(reply);
      expect(await json(`account?account_id=${id}`)).toEqual(reply);
    }
    expect(accountFromJson(await json(`/account/${formatId(testKey("nobody").id)}`))).toEqual(BLANK_ACCOUNT);
  });

  test("a reply states its height, an earlier one can be asked for, and one that the node lacks is refused", async () => {
    const path = `/account/${formatId(bob.id)}`;
    expect((await raw(path)).height).toBe(3n);
    expect((await raw(path, "", { height: 2n })).height).toBe(2n);
    expect((await chain.query("account", { account_id: formatId(bob.id) }, 2n)).balance).toBe(String(FUNDS));
    for (const height of [1n, 4n, -1n])
      expect(codeOf(await raw(path, "", { height }))).toBe("height-unavailable");
  });

  test("presence and absence are proved against the app hash of the reply's height", async () => {
    const requests = {
      account: { account_id: formatId(alice.id) },
      program: { program_id: "token" },
      "commitment-root": {},
      nullifier: { nullifier: fieldToJson(1n) },
      store: { key: toHex(accountKey(testKey("nobody").id)) },
    };
    const values: Record<string, Uint8Array | undefined> = {};
    for (const name of PROVABLE_QUERIES) {
      const reply = await chain.app.query({ ...encodeQuery(name, requests[name]), height: 0n, prove: true });
      values[name] = reply.value!.length > 0 ? reply.value : undefined;
      const claim = { key: reply.key!, value: values[name], proof: reply.proofOps![0]!.data };
      expect(verifyProof({ ...claim, root: chain.blocks[2]!.appHash })).toBe(true);
      expect(verifyProof({ ...claim, root: chain.blocks[1]!.appHash })).toBe(false);
    }
    expect(accountFromStore(values.account)).toEqual(chain.account(alice));
    expect(treeHeadCodec.decode(values["commitment-root"]!).size).toBe(NOTES + 1);
    expect(values).toMatchObject({ program: token.bytecode, nullifier: undefined, store: undefined });
    expect(codeOf(await raw("/supply", "", { prove: true }))).toBe("bad-query");
  });

  test("programs are listed in pages, and read by id or by a built-in's name", async () => {
    const listed = [];
    let after: string | undefined;
    do {
      const page = await chain.query("programs", { after, limit: 3 });
      listed.push(...page.programs);
      after = page.next ?? undefined;
    } while (after);
    expect(listed.map(({ name }) => name).sort()).toEqual(
      [...BUILT_INS, toolbox].map(({ name }) => name).sort(),
    );
    expect(listed.filter(({ is_built_in }) => !is_built_in)).toMatchObject([
      { program_id: formatId(toolbox.id) },
    ]);
    expect(await json(`/program/${formatId(token.id)}`)).toEqual(await json("/program/token"));
    expect(Buffer.from((await json("/program/token")).bytecode, "base64").equals(token.bytecode)).toBe(true);
    expect(codeOf(await raw(`/program/${formatId(alice.id)}`))).toBe("not-found");
  });

  test("the chain names itself, and two chains of one name have different genesis ids", async () => {
    const reply = await chain.query("chain", {});
    expect(reply).toMatchObject({
      chain_id: CHAIN_ID,
      height: "3",
      keys_label: null,
      parameters: await json("/parameters"),
    });
    expect(reply.built_in_programs.token).toBe(formatId(token.id));
    expect((await (await startChain()).query("chain", {})).genesis_id).not.toBe(reply.genesis_id);
    expect(codeOf(await raw("/keys"))).toBe("privacy-disabled");
  });

  test("the supply's parts add up to its total", async () => {
    const supply = await chain.query("supply", {});
    const parts = [supply.public, supply.private, supply.stake, supply.unbonding, supply.rewards];
    expect(parts.reduce((sum, part) => sum + BigInt(part), 0n)).toBe(BigInt(supply.total));
    expect(supply).toMatchObject({ minted: "300", private: String(100 * NOTES) });
  });

  test("validators and stakes are served", async () => {
    const [validator] = (await json("/validators")).validators;
    expect(await json(`/validator/${validator.consensus_key}`)).toEqual(validator);
    expect((await json(`/stakes/${validator.operator}`)).stakes).toMatchObject([{ amount: validator.stake }]);
  });
});

describe("private state", () => {
  async function allOutputs() {
    const outputs: OutputJson[] = [];
    for (let from: number | null = 0; from !== null; ) {
      const page: Awaited<ReturnType<typeof chain.query<"outputs">>> = await chain.query("outputs", {
        from,
        limit: 4,
      });
      outputs.push(...page.outputs);
      from = page.next;
    }
    return outputs;
  }

  test("outputs come in pages, and a funded private account opens from its own", async () => {
    const outputs = await allOutputs();
    expect(outputs.map(({ index }) => index)).toEqual(Array.from({ length: NOTES }, (_, n) => n + 1));
    const first = outputs[0]!;
    const place = { commitment: fieldFromJson(first.commitment), index: first.index_in_tx };
    const note = openOutput(
      encryptedOutputFromJson(first),
      { npk: owner.address.npk, vsk: owner.vsk },
      place,
    )!;
    expect(note.account).toMatchObject({ balance: 100n, owner: authenticatedTransfer.id });
    expect(first).toMatchObject({
      height: "0",
      tx_hash: null,
      nullifier: fieldToJson(initNullifier(note.id)),
    });
    expect(await json(`/nullifier/${first.nullifier}`)).toEqual({ is_spent: true, index: 1 });
    expect((await json("/nullifiers/3?limit=2")).nullifiers).toEqual(
      outputs.slice(2, 4).map(({ nullifier }) => nullifier),
    );
    expect(await json("/outputs/500")).toEqual({ outputs: [], size: NOTES + 1, next: null });
  });

  test("the root, the subtrees and each membership proof are those of the plain tree", async () => {
    const leaves = [
      dummyCommitment(),
      ...(await allOutputs()).map(({ commitment }) => fieldFromJson(commitment)),
    ];
    const tree = treeOf(leaves);
    expect(await json("/commitment-root")).toEqual({ root: fieldToJson(tree.root), size: leaves.length });
    for (const [index, leaf] of leaves.entries()) {
      const { siblings } = await chain.query("membership-proof", { commitment: fieldToJson(leaf) });
      expect(rootOfPath(leaf, { index, siblings: siblings.map(fieldFromJson) })).toBe(tree.root);
    }
    const level2 = [tree.pathTo(4).siblings[2]!, tree.pathTo(0).siblings[2]!];
    expect(await json("/tree-nodes/2")).toMatchObject({ nodes: level2.map(fieldToJson), next: null });
    expect(codeOf(await raw(`/membership-proof/${fieldToJson(7n)}`))).toBe("not-found");
  });
});

test("a run of queries lets other work in between them", async () => {
  let hasHadTurn = false;
  setImmediate(() => {
    hasHadTurn = true;
  });
  for (let n = 0; n < 3; n++) await raw("/supply");
  expect(hasHadTurn).toBe(true);
});

describe("simulation", () => {
  const unsigned = (bytes: Uint8Array) =>
    toHex(encodeTransaction({ ...decodeTransaction(bytes), witnesses: [] }));

  test("an unsigned transaction with no gas or nonce gives its changes, its calls and the gas that it will use", async () => {
    const forward = (options = {}) =>
      chain.call(toolbox, "Forward", [carol, bob.id], { amount: 3n }, options);
    const { root } = chain.store;
    const simulated = await chain.query("simulate", { tx: unsigned(forward({ gas: 0n, nonces: [] })) });
    expect(simulated).toMatchObject({
      ok: true,
      gas_used: String((await chain.finalize([forward()])).results[0]!.gasUsed),
      changes: [
        {
          account_id: formatAccountId(carol.id),
          before: { nonce: "0" },
          after: { balance: String(FUNDS - 3n), nonce: "1" },
        },
        { account_id: formatAccountId(bob.id), after: { balance: String(FUNDS + 8n) } },
      ],
      calls: [
        { depth: 0, program: "toolbox", instruction: "Forward" },
        {
          depth: 1,
          instruction: "Transfer",
          args: { amount: "3" },
          accounts: [{ is_authorized: true }, { is_authorized: false }],
        },
      ],
    });
    expect(await chain.query("simulate", { tx: Buffer.from(forward()).toString("base64") })).toEqual(
      simulated,
    );
    expect(chain.store.root).toEqual(root);
    expect(await chain.submit(forward())).toEqual(["ok"]);
  });

  test("a failure gives the code and the sentence that a block would", async () => {
    for (const tx of [
      chain.transfer(alice, bob, FUNDS),
      chain.deploy(toolbox.bytecode),
      chain.deploy(Uint8Array.of(1)),
    ]) {
      const { codes, results } = await chain.finalize([tx]);
      expect(await chain.query("simulate", { tx: toHex(tx) })).toEqual({
        ok: false,
        code: codes[0],
        message: results[0]!.log,
      });
    }
  });
});

describe("bad queries", () => {
  test.each(
    [
      ["/nothing", "", "unknown-query"],
      ["/constructor", "", "unknown-query"],
      ["", "", "unknown-query"],
      ["/account", "", "bad-query"],
      ["/account/xyz", "", "bad-query"],
      [`/account/${formatAccountId(alice.id, "private")}`, "", "bad-query"],
      ["/account", "{", "bad-query"],
      ["/account", "[]", "bad-query"],
      ["/supply/1", "", "bad-query"],
      ["/supply", '{"__proto__":{"a":1},"extra":1}', "bad-query"],
      ["/outputs?limit=0", "", "bad-query"],
      ["/outputs?limit=100000", "", "bad-query"],
      ["/outputs", '{"from":1.5}', "bad-query"],
      [`/nullifier/${"ff".repeat(32)}`, "", "bad-query"],
      [`/store/${"ab".repeat(3000)}`, "", "bad-query"],
      ["/store/zz", "", "bad-query"],
      ["/nonces", JSON.stringify({ account_ids: Array(101).fill(formatId(alice.id)) }), "bad-query"],
      ["/key-chunk?circuit=../x&kind=proving_key&offset=0&length=1", "", "bad-query"],
      ["/key-chunk?circuit=account&kind=proving_key&offset=0&length=1", "", "not-found"],
      ["/simulate", "x".repeat(QUERY_BYTES_MAX), "limit-exceeded"],
    ].map(([path, data, code]) => ({ path: path!, data: data!, code })),
  )("$path gets $code", async ({ path, data, code }) => {
    const reply = await raw(path, data);
    expect(codeOf(reply)).toBe(code);
    expect(reply.log).toMatch(/^.{10,500}\.$/);
  });

  test("a long run of one character, in any query, gets its code and does not hold the node up", async () => {
    for (const name of Object.keys(QUERY_HANDLERS)) {
      for (const character of " =01A/") {
        const reply = await raw(`/${name}/A${character.repeat(QUERY_BYTES_MAX / 2)}!`);
        expect([name, character, codeOf(reply)]).toEqual([name, character, "bad-query"]);
      }
    }
  });
});

describe("events", () => {
  test("a transaction's accounts and programs are indexed, in one event, under no empty or reserved key", async () => {
    const tx = chain.call(toolbox, "Forward", [carol, bob.id], { amount: 3n }, { signers: [alice, carol] });
    const { results, events } = await chain.finalize([tx]);
    const indexed = (key: string, id: Uint8Array) => ({ key, value: formatId(id), index: true });
    const attributes = [
      ...[alice, carol, bob].map(({ id }) => indexed("account", id)),
      ...[toolbox, authenticatedTransfer].map(({ id }) => indexed("program", id)),
    ];
    expect(results[0]!.events).toEqual([{ type: "nssa", attributes }]);
    expect(txSearchQuery({ account: bob.id, program: toolbox.id })).toBe(
      `nssa.account='${formatId(bob.id)}' AND nssa.program='${formatId(toolbox.id)}'`,
    );
    expect(events.length).toBeGreaterThan(0);
    for (const { type, attributes } of events)
      for (const { key } of attributes) expect(`${type}.${key}`).toMatch(/^(?!tx\.|block\.)\w+\.\w+$/);
  });

  test("a failure shows in its signers' history, and a forgery in nobody's", async () => {
    const failing = chain.transfer(carol, bob, FUNDS * 2n);
    const { results } = await chain.finalize([
      failing,
      failing.with(failing.length - 40, failing.at(-40)! ^ 1),
    ]);
    expect(results[0]!.events![0]!.attributes[0]!.value).toBe(formatId(carol.id));
    expect(results[1]!.events).toBeUndefined();
  });
});
