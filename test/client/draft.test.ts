import { beforeAll, describe, expect, test } from "vitest";
import { assertCommitted, Client, keySigner, previewToJson, signerId } from "../../src/client/index.js";
import { ataAddress } from "../../src/programs/index.js";
import { formatId } from "../../src/protocol/ids.js";
import { startTestDevnode } from "../support/devnode.js";
import { clientThrough, counter, transfer } from "./support.js";

type Node = Awaited<ReturnType<typeof startTestDevnode>>;

describe("on a chain with fees", () => {
  let client: Client;
  let { alice, bob, carol } = {} as Node["accounts"];
  let url: string;
  beforeAll(async () => {
    const node = await startTestDevnode({ preset: "testnet" });
    ({ client, url } = node);
    ({ alice, bob, carol } = node.accounts);
  });

  test("the preview is what the chain then does, chained calls and fee included", async () => {
    const [definition, holding] = [keySigner(), keySigner()];
    const args = { name: "Gold", total_supply: 50 };
    const accounts = [definition, holding];
    await client.call({
      program: "token",
      instruction: "NewFungibleDefinition",
      args,
      accounts,
      payer: alice,
    });
    const ata = ataAddress(signerId(bob), signerId(definition));
    const draft = await new Client(url).draftCall({
      program: "ata",
      instruction: "Create",
      accounts: [signerId(bob), signerId(definition), ata],
      fallbackPayers: [keySigner(), carol],
    });
    const { preview } = draft;
    expect(
      preview.calls.map(({ depth, program, instruction }) => [depth, program.name, instruction.name]),
    ).toEqual([
      [0, "ata", "Create"],
      [1, "token", "InitializeAccount"],
    ]);
    expect(preview.payer).toEqual({ visibility: "public", id: signerId(carol) });
    expect(previewToJson(preview).changes[2]!.after.decoded).toMatchObject({ layout: "FungibleHolding" });
    expect(preview.changes).toHaveLength(4);
    for (const { id, before } of preview.changes) expect(await client.account(id)).toEqual(before);

    expect(await client.send(await draft.sign())).toMatchObject({
      status: "committed",
      gasUsed: preview.gas,
    });
    for (const { id, after } of preview.changes) expect(await client.account(id)).toEqual(after);
    expect(preview.fee).toBe(preview.gas * (await client.chain()).parameters.fees.minGasPrice);
  });

  test("a recipient whose key is at hand signs only when it is new", async () => {
    const signersFor = async (to: typeof bob) =>
      (await client.draftCall(transfer(alice, to, 1n))).preview.signers;
    const fresh = keySigner();
    expect(await signersFor(bob)).toEqual([signerId(alice)]);
    expect(await signersFor(fresh)).toEqual([signerId(alice), signerId(fresh)]);
  });

  test("paying a fresh public account without its key is explained before anything is sent", async () => {
    await expect(client.draftCall(transfer(alice, signerId(keySigner()), 1n))).rejects.toMatchObject({
      code: "signature-needed",
      message: expect.stringMatching(/recipient account.*is new/),
    });
    await expect(client.draftCall(transfer(signerId(alice), signerId(bob), 1n))).rejects.toThrow(
      /sender.*must sign/,
    );
  });

  test("sending everything fails for the fee, and the error says how much to leave", async () => {
    const poor = keySigner();
    await client.call(transfer(alice, poor, 5000n));
    const error = await client.draftCall(transfer(poor, signerId(bob), 5000n)).catch((error) => error);
    expect(error).toMatchObject({ name: "FeeError", code: "fee-unaffordable" });
    assertCommitted(await client.call(transfer(poor, signerId(bob), 5000n - error.fee)));
    expect((await client.account(signerId(poor))).balance).toBe(0n);
  });

  test("a chosen fee is paid as given, unless it is below the minimum", async () => {
    const request = transfer(alice, signerId(bob), 1n);
    expect((await client.draftCall({ ...request, fee: 99_999n })).preview.fee).toBe(99_999n);
    for (const fee of [-1n, 0n, 1n]) {
      await expect(client.draftCall({ ...request, fee })).rejects.toMatchObject({ code: "fee-too-low" });
    }
    await expect(client.draftCall({ ...request, payer: keySigner() })).rejects.toMatchObject({
      name: "FeeError",
    });
  });

  test.each([
    [{ program: "nonesuch" }, "unknown-program"],
    [{ program: new Uint8Array(32).fill(1) }, "unknown-program"],
    [{ instruction: "Steal" }, "unknown-instruction"],
    [{ args: { amount: -1 } }, "bad-argument"],
    [{ args: { amount: 2n ** 100n } }, "assertion-failed"],
    [{ accounts: [] }, "wrong-accounts"],
    [{ accounts: ["alice", "bob"] as never }, "bad-account"],
    [{ accounts: [new Uint8Array(31), new Uint8Array(32)] }, "bad-account"],
  ])("mistaken call %# is refused by name", async (change, code) => {
    await expect(
      client.draftCall({ ...transfer(alice, signerId(bob), 1n), ...change }),
    ).rejects.toMatchObject({ code });
  });

  test("a deployment finds a payer, is decoded in its block, and a second says that the program exists", async () => {
    const { bytecode, id } = counter();
    await expect(client.draftDeployment({ bytecode })).rejects.toMatchObject({ name: "FeeError" });
    const draft = await client.draftDeployment({ bytecode, fallbackPayers: [keySigner(), bob] });
    const outcome = await client.send(await draft.sign());
    expect((await client.transaction(outcome.hash))!.deployed).toMatchObject({ id, isBuiltIn: false });
    expect(await client.account(signerId(bob))).toEqual(draft.preview.changes[0]!.after);
    await expect(client.draftDeployment({ bytecode, payer: bob })).rejects.toMatchObject({
      code: "program-exists",
    });
  });

  test("a staking transaction is previewed by the node, and refused early if it would fail", async () => {
    const [{ publicKey: validator }] = (await client.rpc.validators()) as [{ publicKey: Uint8Array }];
    const draft = await client.draftStaking({
      action: { kind: "stake", validator, amount: 5000n },
      signer: carol,
    });
    const { before, after } = draft.preview.changes[0]!;
    expect(before.balance - after.balance).toBe(5000n + draft.preview.fee);
    assertCommitted(await client.send(await draft.sign()));
    const action = { kind: "unstake", validator, amount: 5001n } as const;
    await expect(client.draftStaking({ action, signer: carol })).rejects.toMatchObject({ name: "Refusal" });
  });

  test("bytecode that is not the program asked for is refused", async () => {
    const other = Buffer.from(counter("impostor").bytecode).toString("base64");
    const lying = clientThrough(url, async (_, params, forward) => {
      const result = await forward();
      if (params.path !== "/program") return result;
      return { response: { code: 0, value: btoa(JSON.stringify({ bytecode: other })) } };
    });
    await expect(lying.program("token")).rejects.toMatchObject({ code: "program-mismatch" });
  });
});

describe("on a chain with timed blocks and no fees", () => {
  let node: Node;
  beforeAll(async () => {
    node = await startTestDevnode({ blockTimeMs: 500 });
  });

  test("a draft follows its signer's queued transactions, in nonce and in what it spends", async () => {
    const { client, accounts } = node;
    const fresh = keySigner();
    await client.call(transfer(accounts.alice, fresh, 9n), { wait: false });
    await client.call(transfer(accounts.alice, signerId(accounts.bob), 1n), { wait: false });
    assertCommitted(await client.call(transfer(fresh, signerId(accounts.bob), 9n)));
    expect((await client.account(signerId(accounts.alice))).nonce).toBe(2n);
  });

  test("the same unsigned call, made three times, runs three times", async () => {
    const { client } = node;
    const [program, tally] = [counter(), keySigner()];
    await client.send(await (await client.draftDeployment(program)).sign());
    await client.call({
      program: formatId(program.id),
      instruction: "Open",
      accounts: [tally],
      signers: [tally],
    });
    const add = { program, instruction: "Add", args: { by: 2 }, accounts: [signerId(tally)] };
    await Promise.all([client.call(add), client.call(add)]);
    await client.call(add);
    expect((await client.describeAccount(await client.account(signerId(tally)))).values).toEqual({
      total: 6n,
    });
  });
});
