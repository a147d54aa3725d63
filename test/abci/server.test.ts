import protobuf from "protobufjs";
import { describe, expect, test } from "vitest";
import { GRPC_REPLY_BYTES_MAX, serveAbci } from "../../src/abci/index.js";
import { UNANSWERED_CALLS_MAX } from "../../src/abci/socket.js";
import { proposalBytes } from "../../src/app/consensus-interface.js";
import { REFUSAL_CODES } from "../../src/protocol/refusal.js";
import { waitFor } from "../support/wait.js";
import { APP_HASH, clientFor, frameOf, gate, recordingApp, serve, socketClient } from "./support.js";

const MIB = 1024 * 1024;
const HUGE = 2n ** 59n + 1n;
const filled = (length: number, byte: number) => new Uint8Array(length).fill(byte);

describe.each(["socket", "grpc"] as const)("over %s", (transport) => {
  test("ABCI 1.0 and 2.0 give the app the same block, and each gets the app hash where it expects it", async () => {
    const header = {
      height: String(HUGE),
      time: { seconds: 1700, nanos: 123_999_999 },
      proposerAddress: filled(20, 9),
    };
    const validator = { address: filled(20, 1), power: String(HUGE) };
    const misbehavior = [
      { type: 1, validator, height: 4, time: { seconds: 2 }, totalVotingPower: String(HUGE) },
    ];
    const txs = [filled(3, 1), filled(0, 0)];
    const answers = {
      deliverTx: (tx: Uint8Array) => ({ code: tx.length, gasWanted: HUGE, gasUsed: HUGE - 2n }),
      endBlock: () => ({
        appHash: APP_HASH,
        events: [],
        validatorUpdates: [{ publicKey: filled(32, 2), power: HUGE }],
        consensusParams: { block: { maxBytes: 5n, maxGas: -1n } },
      }),
      commit: () => ({ retainHeight: HUGE }),
    };
    const updates = {
      validatorUpdates: [{ pubKey: { ed25519: Buffer.alloc(32, 2) }, power: String(HUGE) }],
      consensusParamUpdates: {
        block: { maxBytes: "5", maxGas: "-1" },
        evidence: null,
        validator: null,
        version: null,
      },
    };
    const results = [3, 0].map((code) => ({ code, gasWanted: String(HUGE), gasUsed: String(HUGE - 2n) }));

    const older = recordingApp(answers);
    const v1 = await clientFor((await serve(older.app, transport)).port, transport, "1.0.0");
    const signed = [false, true, true].map((signedLastBlock) => ({ validator, signedLastBlock }));
    await v1.call("beginBlock", { header, lastCommit: { votes: signed }, misbehavior });
    for (const [index, tx] of txs.entries())
      expect(await v1.call("deliverTx", { tx })).toMatchObject(results[index]!);
    expect(await v1.call("endBlock")).toMatchObject(updates);
    expect(await v1.call("commit")).toEqual({ appHash: Buffer.from(APP_HASH), retainHeight: String(HUGE) });

    const newer = recordingApp(answers);
    const v2 = await clientFor((await serve(newer.app, transport)).port, transport);
    const flagged = [1, 2, 3].map((blockIdFlag) => ({ validator, blockIdFlag }));
    const reply = await v2.call("finalizeBlock", {
      ...header,
      txs,
      lastCommit: { votes: flagged },
      misbehavior,
    });
    expect(reply).toMatchObject({ ...updates, txResults: results, appHash: Buffer.from(APP_HASH) });
    expect((await v2.call("commit")).appHash).toHaveLength(0);

    expect(newer.calls[1]).toEqual(["preverify", txs]);
    expect(newer.calls.toSpliced(1, 1)).toEqual(older.calls);
    const voter = { address: filled(20, 1), power: HUGE };
    expect(older.calls[1]![1]).toEqual({
      height: HUGE,
      timeMs: 1_700_123n,
      proposer: filled(20, 9),
      votes: [false, true, true].map((hasSigned) => ({ ...voter, signed: hasSigned })),
      evidence: [{ kind: "duplicate-vote", ...voter, height: 4n, timeMs: 2000n, totalPower: HUGE }],
    });
  });

  test("an ABCI version that the app does not speak is refused by name", async () => {
    const { port, faults } = await serve(recordingApp().app, transport);
    for (const version of ["2.2.0", "0.17.0", ""])
      await expect(clientFor(port, transport, version)).rejects.toThrow(
        `(CometBFT 0.38 to 0.40), not "${version}"`,
      );
    expect(faults).toEqual([]);
  });

  test("a block of 25 MB reaches the app", async () => {
    const { app } = recordingApp({
      deliverTx: (tx) => ({ code: tx[0]! + tx.at(-1)!, gasUsed: BigInt(tx.length) }),
    });
    const client = await clientFor((await serve(app, transport)).port, transport);
    const txs = Array.from({ length: 25 }, (_, index) => filled(MIB, index));
    const { txResults } = await client.call("finalizeBlock", { txs });
    expect(txResults).toMatchObject(txs.map((_, index) => ({ code: 2 * index, gasUsed: String(MIB) })));
  });

  test("Commit with no block pending is an error, and never reaches the app", async () => {
    const { app, names } = recordingApp();
    const { port, faults } = await serve(app, transport);
    await expect((await clientFor(port, transport)).call("commit")).rejects.toThrow("no block pending");
    const client = await clientFor(port, transport);
    await client.call("finalizeBlock");
    await client.call("commit");
    await expect(client.call("commit")).rejects.toThrow("no block pending");
    await expect((await clientFor(port, transport, "1.0.0")).call("deliverTx")).rejects.toThrow(
      "no block pending",
    );
    expect([names().filter((name) => name === "commit").length, faults]).toEqual([1, []]);
  });

  const fault = new Error("the disk is full");
  const thrown = () => {
    throw fault;
  };
  test.each([
    ["finalizeBlock", { deliverTx: thrown }],
    ["checkTx", { checkTx: thrown }],
    ["checkTx", { checkTx: () => Promise.reject(fault) }],
    ["query", { query: thrown }],
  ] as const)("a fault in %s stops the server, and is never a result", async (call, overrides) => {
    const { app, calls } = recordingApp(overrides);
    const { port, faults } = await serve(app, transport);
    const [client, other] = [await clientFor(port, transport), await clientFor(port, transport)];
    await expect(client.call(call, { txs: [filled(1, 1)] })).rejects.toThrow();
    const seen = calls.length;
    await expect(other.call("checkTx")).rejects.toThrow();
    expect([faults, calls.length]).toEqual([[fault], seen]);
  });

  test("a proposal is accepted or rejected, never left at status 0", async () => {
    const { app } = recordingApp({ processProposal: ({ txs }) => txs.length === 0 });
    const client = await clientFor((await serve(app, transport)).port, transport);
    expect(await client.call("processProposal")).toEqual({ status: 1 });
    expect(await client.call("processProposal", { txs: [filled(1, 1)] })).toEqual({ status: 2 });
    expect(await client.call("verifyVoteExtension")).toEqual({ status: 1 });
    expect(await client.call("verifyVoteExtension", { voteExtension: filled(1, 1) })).toEqual({ status: 2 });
  });

  test("a query path that is not UTF-8 reaches the app as text", async () => {
    const { app } = recordingApp({ query: ({ path }) => ({ code: 90, log: path, height: 0n }) });
    const client = await clientFor((await serve(app, transport)).port, transport);
    expect(await client.call("query", { path: Buffer.of(0x2f, 0xff) })).toMatchObject({
      code: 90,
      log: "/\ufffd",
    });
  });

  test("a block from a restarted CometBFT waits for the one that the app is still running", async () => {
    const { open, opened } = gate();
    const { app, names } = recordingApp({ preverify: () => opened });
    const { port } = await serve(app, transport);
    const [dead, restarted, queries] = await Promise.all([1, 2, 3].map(() => clientFor(port, transport)));
    const replies = [dead!.call("finalizeBlock"), restarted!.call("finalizeBlock")];
    await waitFor("the first block", () => names().includes("preverify"));
    await queries!.call("query");
    open();
    await Promise.all(replies);
    expect(
      names()
        .slice(3)
        .filter((name) => name !== "query"),
    ).toEqual(Array(2).fill(["preverify", "beginBlock", "endBlock"]).flat());
  });

  test("closing lets the running call finish and be answered, and then drops the connection", async () => {
    const { open, opened } = gate();
    const { app, names } = recordingApp({ query: () => opened.then(() => ({ code: 3, height: 0n })) });
    const server = await serve(app, transport);
    const client = await clientFor(server.port, transport);
    const reply = client.call("query");
    await waitFor("the query", () => names().includes("query"));
    const closed = server.close();
    open();
    await closed;
    expect((await reply).code).toBe(3);
    await expect(client.call("query")).rejects.toThrow(/closed|UNAVAILABLE/);
  });

  test("a port that is taken is named", async () => {
    const { port } = await serve(recordingApp().app, "socket");
    const second = serveAbci(recordingApp().app, { transport, host: "127.0.0.1", port, onFatal: () => {} });
    await expect(second).rejects.toThrow(`The ABCI port ${port} on 127.0.0.1 is taken.`);
  });
});

describe("on a socket", () => {
  test("pipelined CheckTx calls overlap, yet start and are answered in order, Flush too", async () => {
    const gates = [gate(), gate(), gate()];
    const { app, calls, names } = recordingApp({
      checkTx: (tx) => gates[tx[0]!]?.opened.then(() => ({ code: tx[0]! })) ?? { code: tx[0]! },
    });
    const { port } = await serve(app, "socket");
    const client = await socketClient(port);
    const check = (code: number) => frameOf("checkTx", { tx: filled(1, code), type: code % 2 });
    client.socket.write(
      Buffer.concat([check(0), check(1), frameOf("flush"), check(9), check(2), frameOf("query"), check(8)]),
    );
    const replies = Promise.all(Array.from({ length: 7 }, client.next));
    await waitFor("four checks at once", () => calls.length === 4);
    expect(calls).toEqual(
      [0, 1, 9, 2].map((code) => ["checkTx", filled(1, code), code % 2 ? "recheck" : "new"]),
    );
    // Another connection is not held up meanwhile.
    await (await socketClient(port)).call("info");
    for (const { open } of gates.toReversed()) open();
    expect((await replies).map((reply) => reply.checkTx?.code ?? Object.keys(reply)[0])).toEqual([
      0,
      1,
      "flush",
      9,
      2,
      "query",
      8,
    ]);
    expect(names().slice(4)).toEqual(["info", "query", "checkTx"]);
  });

  test("a flood is held back and then answered in full", async () => {
    const { open, opened } = gate();
    const { app, calls } = recordingApp({ checkTx: () => opened.then(() => ({ code: 13 })) });
    const { port } = await serve(app, "socket");
    const [client, other] = [await socketClient(port), await socketClient(port)];
    const count = 3 * UNANSWERED_CALLS_MAX;
    client.socket.write(Buffer.concat(Array(count).fill(frameOf("checkTx", { tx: filled(300, 1) }))));
    const replies = Promise.all(Array.from({ length: count }, client.next));
    await waitFor("the limit", () => calls.length >= UNANSWERED_CALLS_MAX);
    for (let turn = 0; turn < 100; turn++) await other.call("flush");
    expect(calls.length).toBeLessThan(2 * UNANSWERED_CALLS_MAX);
    open();
    expect((await replies).filter(({ checkTx }) => checkTx.code === 13)).toHaveLength(count);
  });

  test("fields that later versions add are skipped", async () => {
    const { app, calls } = recordingApp();
    const client = await socketClient((await serve(app, "socket")).port);
    const writer = protobuf.Writer.create()
      .fork()
      .uint32((8 << 3) | 2)
      .fork();
    writer
      .uint32((77 << 3) | 2)
      .string("new")
      .uint32((1 << 3) | 2)
      .bytes(filled(2, 5))
      .uint32(78 << 3)
      .uint32(1);
    client.socket.write(writer.ldelim().ldelim().finish());
    expect((await client.next()).checkTx.code).toBe(0);
    expect(calls).toEqual([["checkTx", filled(2, 5), "new"]]);
  });

  test.each([
    ["an unknown call, such as InsertTx", Buffer.of(3, 0xaa, 0x01, 0), 'mempool.type must be "flood"'],
    ["a broken message", Buffer.of(2, 0x42, 0x7f), "not valid ABCI"],
    ["an endless length", Buffer.alloc(9, 0xff), "over the limit"],
  ])("%s closes its own connection with the reason, and no other", async (_, bytes, reason) => {
    const { port, faults } = await serve(recordingApp().app, "socket");
    const [stray, honest] = [await socketClient(port), await socketClient(port)];
    stray.socket.write(bytes);
    expect((await stray.next()).exception.error).toContain(reason);
    await waitFor("the close", () => stray.socket.destroyed);
    expect([(await honest.call("checkTx")).code, faults]).toEqual([0, []]);
  });
});

describe("no gRPC reply reaches 4 MiB", () => {
  test("a proposal is asked to fit", async () => {
    const tx = filled(100_000, 1);
    const { app } = recordingApp({
      prepareProposal: ({ maxTxBytes }) => Array(Math.floor(maxTxBytes / proposalBytes(tx))).fill(tx),
    });
    const client = await clientFor((await serve(app, "grpc")).port, "grpc");
    expect((await client.call("prepareProposal", { maxTxBytes: 21 * MIB })).txs).toHaveLength(41);
  });

  test("a query's answer that would is refused with a code", async () => {
    const { app } = recordingApp({
      query: () => ({ code: 0, height: 3n, value: filled(GRPC_REPLY_BYTES_MAX, 1) }),
    });
    const client = await clientFor((await serve(app, "grpc")).port, "grpc");
    expect(await client.call("query")).toMatchObject({ code: REFUSAL_CODES["limit-exceeded"], height: "3" });
  });

  test.each([
    ["events", 10, 10],
    ["events and logs", MIB, 0],
  ])("a block's results give up their %s, and keep all that is hashed", async (_, logBytes, logKept) => {
    const events = [{ type: "big", attributes: [{ key: "k", value: "v".repeat(MIB), index: false }] }];
    const { app } = recordingApp({
      deliverTx: () => ({ code: 4, data: filled(1, 1), gasUsed: 9n, log: "x".repeat(logBytes), events }),
    });
    const client = await clientFor((await serve(app, "grpc")).port, "grpc");
    const { txResults } = await client.call("finalizeBlock", { txs: Array(5).fill(filled(1, 1)) });
    expect(txResults).toMatchObject(
      Array(5).fill({ code: 4, data: Buffer.of(1), gasUsed: "9", log: "x".repeat(logKept), events: [] }),
    );
  });
});

test("proposalBytes counts a transaction as protobuf does", () => {
  for (const length of [0, 1, 127, 128, 16_383, 16_384, 2 ** 21 - 1, 2 ** 21]) {
    const tx = new Uint8Array(length);
    expect(proposalBytes(tx)).toBe(protobuf.Writer.create().uint32(0x0a).bytes(tx).finish().length);
  }
});
