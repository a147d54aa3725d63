import { beforeEach, describe, expect, test } from "vitest";
import { NONCE_GAP_MAX } from "../../src/app/mempool/queue.js";
import { ProgramCache } from "../../src/ledger/programs.js";
import {
  ata,
  ataAddress,
  authenticatedTransfer,
  CLOCK_ACCOUNTS,
  Clock,
  clock,
  faucet,
  faucetAddress,
  token,
  vault,
  vaultAddress,
} from "../../src/programs/index.js";
import { BLANK_ACCOUNT, NO_DATA } from "../../src/protocol/account.js";
import { concatBytes } from "../../src/protocol/bytes.js";
import { gasNeeded } from "../../src/protocol/gas.js";
import { formatId } from "../../src/protocol/ids.js";
import { BYTECODE_BYTES_MAX, TX_BYTES_MAX, WORD_MAX } from "../../src/protocol/limits.js";
import type { PublicTransaction } from "../../src/protocol/transaction.js";
import { decodeTransaction, encodeTransaction } from "../../src/protocol/transaction-codec.js";
import { execute, raise } from "../../src/vm/execute.js";
import { Assembler, programOf } from "../support/bytecode.js";
import {
  alice,
  bob,
  CALL_GAS,
  carol,
  FUNDS,
  GENESIS_TIME_MS,
  type MockChain,
  signed,
  startChain,
  testKey,
  validatorKey,
} from "../support/chain.js";
import { seeded } from "../support/seeded.js";
import { toolbox } from "./programs.js";

const dave = testKey("dave");
let chain: MockChain;

beforeEach(async () => {
  chain = await startChain();
  await chain.block([chain.deploy(toolbox.bytecode)]);
  return () => chain.close();
});

const decoded = (bytes: Uint8Array) => decodeTransaction(bytes) as PublicTransaction;
const edited = (bytes: Uint8Array, edit: (tx: PublicTransaction) => Partial<PublicTransaction>) =>
  encodeTransaction({ ...decoded(bytes), ...edit(decoded(bytes)) });

/** CheckTx and a block give the same code, and the block ends as an empty one would have. */
async function expectRefused(tx: Uint8Array, code: string) {
  expect(await chain.submit(tx)).toEqual([code]);
  const empty = await chain.finalize([]);
  const block = await chain.finalize([tx]);
  expect(block.codes).toEqual([code]);
  expect(block.results[0]!.log).toMatch(/^\S.*\.$/);
  expect(block.appHash).toEqual(empty.appHash);
}

describe("the envelope", () => {
  test("a transfer moves the amount and advances only its signer's nonce", async () => {
    expect(await chain.run(chain.transfer(alice, bob, 7n))).toBe("ok");
    expect(chain.account(alice)).toMatchObject({ balance: FUNDS - 7n, nonce: 1n });
    expect(chain.account(bob)).toMatchObject({ balance: FUNDS + 7n, nonce: 0n });
  });

  test("a transaction from another chain is refused", () =>
    expectRefused(chain.transfer(alice, bob, 1n, { chainId: "other" }), "wrong-chain"));

  test("the same signer twice is refused", () =>
    expectRefused(chain.transfer(alice, bob, 1n, { signers: [alice, alice] }), "duplicate-signer"));

  test("the same account twice is refused, and mints nothing", () =>
    expectRefused(chain.transfer(alice, alice, 1n), "duplicate-account"));

  test("each signer needs one witness, with its own key, and one nonce", async () => {
    const tx = chain.transfer(alice, bob, 1n);
    const [bobs] = decoded(chain.transfer(bob, alice, 1n)).witnesses;
    await expectRefused(
      edited(tx, () => ({ witnesses: [] })),
      "witness-mismatch",
    );
    await expectRefused(
      edited(tx, ({ witnesses }) => ({ witnesses: [...witnesses, bobs!] })),
      "witness-mismatch",
    );
    await expectRefused(
      edited(tx, () => ({ witnesses: [bobs!] })),
      "witness-mismatch",
    );
    await expectRefused(chain.transfer(alice, bob, 1n, { nonces: [] }), "witness-mismatch");
  });

  test("every witness must hold, not only the first", async () => {
    const tx = chain.transfer(alice, bob, 1n, { signers: [alice, bob] });
    const spoiled = edited(tx, ({ witnesses: [first, second] }) => ({
      witnesses: [first!, { ...second!, signature: first!.signature }],
    }));
    await expectRefused(spoiled, "bad-signature");
  });

  test("no bit of a signed transaction can be changed", async () => {
    const tx = chain.transfer(alice, bob, 1n, { fee: 5n });
    const changed = Array.from(tx, (byte, index) => tx.with(index, byte ^ (1 << (index % 8))));
    expect(await chain.submit(...changed)).not.toContain("ok");
    expect((await chain.block(changed)).codes).not.toContain("ok");
    expect(chain.account(alice)).toMatchObject({ balance: FUNDS, nonce: 0n });
  });

  test("a replay, and a nonce from the future, are refused", async () => {
    const tx = chain.transfer(alice, bob, 1n);
    expect((await chain.block([tx, tx])).codes).toEqual(["ok", "wrong-nonce"]);
    await expectRefused(tx, "wrong-nonce");
    await expectRefused(chain.transfer(alice, bob, 1n, { nonces: [2n + NONCE_GAP_MAX] }), "wrong-nonce");
    expect(await chain.run(chain.transfer(alice, bob, 1n, { nonces: [2n] }))).toBe("wrong-nonce");
  });

  test("the last nonce is refused, where it would overflow", async () => {
    const account = { owner: authenticatedTransfer.id, balance: 5n, data: NO_DATA, nonce: WORD_MAX };
    chain = await startChain({
      edit: (state) => ({ ...state, accounts: [...state.accounts, { id: dave.id, account }] }),
    });
    await expectRefused(chain.transfer(dave, bob, 1n), "wrong-nonce");
  });

  test("an account that signs without being claimed is refused, and stays usable", async () => {
    await expectRefused(chain.call(toolbox, "Look", [dave]), "signer-unowned");
    await expectRefused(chain.transfer(alice, bob, 1n, { signers: [alice, dave] }), "signer-unowned");
    expect(await chain.run(chain.call(authenticatedTransfer, "Initialize", [dave]))).toBe("ok");
  });

  test("a fresh public account is paid only with its signature", async () => {
    await expectRefused(chain.transfer(alice, dave, 1n), "claim-refused");
    expect(await chain.run(chain.transfer(alice, dave, 1n, { signers: [alice, dave] }))).toBe("ok");
    expect(chain.account(dave)).toMatchObject({ balance: 1n, nonce: 1n });
  });

  test("garbage, empty, truncated, extended and oversized transactions each get a code", async () => {
    const tx = chain.transfer(alice, bob, 1n);
    await expectRefused(new Uint8Array(0), "malformed");
    await expectRefused(concatBytes(tx, Uint8Array.of(0)), "malformed");
    await expectRefused(new Uint8Array(TX_BYTES_MAX + 1), "limit-exceeded");
    const random = seeded("garbage");
    const junk = [
      ...Array.from(tx, (_, end) => tx.subarray(0, end)),
      ...random.times(200, (n) => random.bytes(n + 1)),
    ];
    const { codes } = await chain.block([...junk, tx]);
    expect(codes.pop()).toBe("ok");
    expect(codes).toHaveLength(junk.length);
    for (const code of codes) expect(["malformed", "limit-exceeded"]).toContain(code);
  });
});

describe("fees", () => {
  test("the first signer pays, need not be among the accounts, and the fee becomes a reward", async () => {
    const before = await chain.query("supply", {});
    expect(await chain.run(chain.transfer(alice, bob, 7n, { signers: [carol, alice], fee: 33n }))).toBe("ok");
    expect([alice, carol].map((key) => chain.account(key).balance)).toEqual([FUNDS - 7n, FUNDS - 33n]);
    const after = await chain.query("supply", {});
    expect(BigInt(after.rewards) - BigInt(before.rewards)).toBe(133n);
    expect(BigInt(after.public) - BigInt(before.public)).toBe(-33n);
  });

  test("the fee is taken before the program reads the balance", async () => {
    expect(await chain.submit(chain.transfer(alice, bob, FUNDS, { fee: 1n }))).not.toEqual(["ok"]);
    expect(await chain.run(chain.transfer(alice, bob, FUNDS - 1n, { fee: 1n }))).toBe("ok");
    expect(chain.account(alice).balance).toBe(0n);
  });

  test("a fee needs a payer that authenticated transfer owns, and that has it", async () => {
    await chain.block([chain.call(toolbox, "Write", [dave], { text: Uint8Array.of(1) })]);
    await expectRefused(chain.call(toolbox, "Nothing", [], {}, { fee: 1n }), "bad-payer");
    await expectRefused(chain.call(toolbox, "Nothing", [], {}, { fee: 1n, signers: [dave] }), "bad-payer");
    await expectRefused(
      chain.call(authenticatedTransfer, "Initialize", [testKey("new")], {}, { fee: 1n }),
      "bad-payer",
    );
    await expectRefused(chain.transfer(alice, bob, 0n, { fee: FUNDS + 1n }), "fee-unaffordable");
  });

  test("the fee must cover the declared gas at the minimum price", async () => {
    chain = await startChain({ parameters: { fees: { minGasPrice: 3n } } });
    await expectRefused(chain.transfer(alice, bob, 1n, { fee: 0n }), "fee-too-low");
    await expectRefused(chain.transfer(alice, bob, 1n, { fee: 3n * CALL_GAS - 1n }), "fee-too-low");
    expect(await chain.run(chain.transfer(alice, bob, 1n, { fee: 3n * CALL_GAS }))).toBe("ok");
  });

  test("a transaction that fails in a block still pays, and only its payer's nonce advances", async () => {
    const tx = chain.transfer(alice, bob, FUNDS + 1n, { signers: [carol, alice], fee: 9n });
    const { codes, results } = await chain.block([tx, tx]);
    expect(codes).toEqual(["assertion-failed", "wrong-nonce"]);
    expect(results[0]!.gasUsed).toBeGreaterThan(0n);
    expect(chain.account(carol)).toMatchObject({ balance: FUNDS - 9n, nonce: 1n });
    expect(chain.account(alice)).toMatchObject({ balance: FUNDS, nonce: 0n });
  });

  test("with no fee, a failure changes nothing", () =>
    expectRefused(chain.transfer(alice, bob, FUNDS + 1n), "assertion-failed"));

  test("a failed transaction sent again with another payer, or with a spoiled witness, charges nobody", async () => {
    const tx = chain.transfer(alice, bob, FUNDS + 1n, { signers: [carol, alice], fee: 9n });
    const swapped = edited(tx, ({ message, witnesses }) => ({
      message: { ...message, signers: message.signers.toReversed() },
      witnesses: witnesses.toReversed(),
    }));
    await expectRefused(swapped, "bad-signature");
    await expectRefused(tx.with(tx.length - 40, tx.at(-40)! ^ 1), "bad-signature");
  });
});

describe("gas", () => {
  test("a wallet works out exactly the gas that a transaction uses, and one less fails", async () => {
    const programs = [toolbox, authenticatedTransfer];
    const drafts = [
      () => chain.transfer(alice, bob, 1n),
      () => chain.call(toolbox, "Forward", [alice, bob.id], { amount: 1n }),
      () => chain.call(toolbox, "Write", [dave], { text: new Uint8Array(5000).fill(1) }, { gas: 20_000n }),
      () => chain.call(toolbox, "Hash", [dave], { value: 1n }),
    ];
    for (const draft of drafts) {
      const { message } = decoded(draft());
      const { calls } = execute({
        slots: message.accountIds.map((id) => ({ id, state: chain.account(id), isAuthorized: true })),
        programId: message.programId,
        data: message.instruction,
        findProgram: (id) => programs.find((program) => formatId(program.id) === formatId(id)),
      });
      const gas = gasNeeded(chain.genesis.parameters.gas, { kind: "public", message }, calls);
      const declaring = (gas: bigint) =>
        signed({ kind: "public", message: { ...message, gas } }, [alice, dave]);
      await expectRefused(declaring(gas - 1n), "out-of-gas");
      expect((await chain.block([declaring(gas)])).results).toMatchObject([
        { code: 0, gasUsed: gas, gasWanted: gas },
      ]);
    }
  });

  test("loading a large blob costs gas, however small the transaction", async () => {
    const look = async () =>
      (await chain.finalize([chain.call(toolbox, "Look", [dave.id])])).results[0]!.gasUsed!;
    const blank = await look();
    await chain.block([
      chain.call(toolbox, "Write", [dave], { text: new Uint8Array(65_536) }, { gas: 200_000n }),
    ]);
    expect((await look()) - blank).toBe(64n * chain.genesis.parameters.gas.loadedKib);
  });

  test("a signer's large blob costs gas though no call sees it, since its new nonce rewrites it", async () => {
    const signedByDave = (tx: Uint8Array, gas: bigint) => {
      const { kind, message } = decodeTransaction(tx);
      const nonces = [chain.account(dave).nonce];
      return signed({ kind, message: { ...message, signers: [dave.id], nonces, gas, fee: 0n } }, [dave]);
    };
    const used = async (tx: Uint8Array) => {
      const { codes, results } = await chain.finalize([signedByDave(tx, 500_000n)]);
      expect(codes).toEqual(["ok"]);
      return results[0]!.gasUsed!;
    };
    const write = (bytes: number) =>
      chain.block([chain.call(toolbox, "Write", [dave], { text: new Uint8Array(bytes) }, { gas: 200_000n })]);
    const txs = [
      chain.call(toolbox, "Look", [bob.id]),
      chain.call(toolbox, "Look", [dave.id]),
      chain.deploy(programOf("other", new Assembler(0)).bytecode),
    ];
    await write(1);
    const small: bigint[] = [];
    for (const tx of txs) small.push(await used(tx));
    await write(65_536);
    for (const [index, tx] of txs.entries()) {
      expect((await used(tx)) - small[index]!).toBe(64n * chain.genesis.parameters.gas.loadedKib);
      await expectRefused(signedByDave(tx, small[index]!), "out-of-gas");
    }
  });

  test("a program that the gas could not load is never decoded, and a warm cache gives the same result", async () => {
    const code = new Assembler(0);
    code.constantBlobs.push(...Array(4).fill(new Uint8Array(4096)));
    const large = programOf("hostile", code);
    await chain.block([chain.deploy(large.bytecode)]);
    await chain.restart();
    const noSuchInstruction = (gas: bigint) =>
      edited(chain.call(large, "run0", [], {}, { gas }), ({ message }) => ({
        message: { ...message, instruction: { ...message.instruction, selector: 9 } },
      }));
    const { codes, results } = await chain.finalize([200n, 2_000n, 200n].map(noSuchInstruction));
    expect(codes).toEqual(["out-of-gas", "unknown-instruction", "out-of-gas"]);
    expect(results[2]).toEqual(results[0]);

    const cache = new ProgramCache();
    const refuse = () => raise(new Error("unaffordable"));
    expect(() => cache.finderFor(chain.store.state)(large.id, refuse)).toThrow("unaffordable");
    expect(cache.size).toBe(0);
  });

  test("a call that is bound to fail cannot work on more blobs than its gas covers", async () => {
    const code = new Assembler(1);
    code.call("self", [0]);
    const endless = programOf("hostile", code);
    await chain.block([
      chain.deploy(endless.bytecode),
      chain.call(toolbox, "Write", [dave], { text: new Uint8Array(65_536) }, { gas: 200_000n }),
    ]);
    const recurse = (gas: bigint) => chain.call(endless, "run0", [dave.id], {}, { gas });
    await expectRefused(recurse(20_000n), "too-many-calls");
    await expectRefused(recurse(3_000n), "out-of-gas");
    const misuse = (gas: bigint) => chain.call(toolbox, "Nothing", [dave.id], {}, { gas });
    await expectRefused(misuse(3_000n), "wrong-accounts");
    await expectRefused(misuse(500n), "out-of-gas");
  });

  test("gas below the transaction's own weight, or above a block's, is refused", async () => {
    await expectRefused(chain.transfer(alice, bob, 1n, { gas: 1n, fee: 5n }), "out-of-gas");
    await expectRefused(chain.transfer(alice, bob, 1n, { gas: 2n ** 64n - 1n }), "limit-exceeded");
  });
});

describe("calls", () => {
  test("a chained call inherits its signers, and cannot authorize anyone else", async () => {
    await expectRefused(chain.call(toolbox, "Forward", [alice.id, bob], { amount: 1n }), "assertion-failed");
    expect(await chain.run(chain.call(toolbox, "Forward", [alice, bob.id], { amount: 4n }))).toBe("ok");
    expect(chain.account(bob).balance).toBe(FUNDS + 4n);
  });

  test("a window holds from its start up to, and not at, its end", async () => {
    const heights = chain.call(toolbox, "Heights", [], { from: 3n, before: 5n });
    const times = chain.call(toolbox, "Times", [], {
      from: GENESIS_TIME_MS + 2000n,
      before: GENESIS_TIME_MS + 4000n,
    });
    for (const code of ["outside-window", "ok", "ok", "outside-window"])
      expect((await chain.block([heights, times])).codes).toEqual([code, code]);
  });

  test("an unsigned transaction is legal at price 0", async () => {
    await chain.block([
      chain.call(token, "NewFungibleDefinition", [dave, testKey("supply")], { name: "T", total_supply: 1n }),
    ]);
    const address = ataAddress(alice.id, dave.id);
    expect(await chain.run(chain.call(ata, "Create", [alice.id, dave.id, address]))).toBe("ok");
    expect(chain.account(address).owner).toEqual(token.id);
  });

  test("a staking action that fails leaves staking's own tables untouched", async () => {
    const stake = (amount: bigint) =>
      chain.staking(alice, { kind: "stake", validator: validatorKey, amount });
    const [code] = await chain.submit(stake(FUNDS + 1n));
    expect(code).not.toBe("ok");
    await expectRefused(stake(FUNDS + 1n), code!);
    expect(await chain.run(stake(5000n))).toBe("ok");
    expect(chain.account(alice)).toMatchObject({ balance: FUNDS - 5000n, nonce: 1n });
  });
});

describe("the clock and the faucet", () => {
  test("the clock runs last in each block, and its slower accounts every 10 and 50", async () => {
    while (chain.blocks.length < 51) await chain.block();
    expect(CLOCK_ACCOUNTS.map((id) => Clock.decode(chain.account(id).data))).toEqual(
      [51n, 50n, 50n].map((block) => ({
        block_id: block,
        timestamp: GENESIS_TIME_MS + (block - 1n) * 1000n,
      })),
    );
  });

  test("no transaction changes their accounts, directly or through a chained call, or calls their programs", async () => {
    for (const id of [...CLOCK_ACCOUNTS, faucetAddress()]) {
      await expectRefused(
        chain.call(authenticatedTransfer, "Transfer", [alice, id], { amount: 1n }),
        "protected-account",
      );
      await expectRefused(chain.call(toolbox, "Forward", [alice, id], { amount: 1n }), "protected-account");
      expect(await chain.run(chain.call(toolbox, "Look", [id]))).toBe("ok");
    }
    await expectRefused(
      chain.call(clock, "Tick", [...CLOCK_ACCOUNTS], { timestamp: 1n }),
      "protected-account",
    );
    const args = { vault_program_id: vault.id, recipient_id: alice.id, amount: 0n };
    await expectRefused(
      chain.call(faucet, "Transfer", [faucetAddress(), vaultAddress(alice.id)], args),
      "protected-account",
    );
  });
});

describe("deployments", () => {
  test("a program is unknown before its deployment, callable after it in the same block, and deployed once", async () => {
    chain = await startChain();
    const [deploy, use] = [chain.deploy(toolbox.bytecode), chain.call(toolbox, "Nothing", [])];
    expect((await chain.block([use, deploy, use, deploy])).codes).toEqual([
      "unknown-program",
      "ok",
      "ok",
      "program-exists",
    ]);
    await expectRefused(chain.deploy(token.bytecode), "program-exists");
  });

  test("a program that only the mempool or an abandoned block has seen is unknown to the next block", async () => {
    chain = await startChain();
    const [deploy, use] = [chain.deploy(toolbox.bytecode), chain.call(toolbox, "Nothing", [])];
    expect(await chain.submit(deploy, use)).toEqual(["ok", "ok"]);
    expect((await chain.finalize([deploy, use])).codes).toEqual(["ok", "ok"]);
    expect(await chain.run(use)).toBe("unknown-program");
  });

  test("invalid bytecode is refused, and pays if it has a fee", async () => {
    const cut = toolbox.bytecode.subarray(0, -1);
    await expectRefused(chain.deploy(cut), "invalid-bytecode");
    await expectRefused(chain.deploy(new Uint8Array(BYTECODE_BYTES_MAX)), "invalid-bytecode");
    expect(await chain.run(chain.deploy(cut, { signers: [alice], fee: 4n }))).toBe("invalid-bytecode");
    expect(chain.account(alice)).toMatchObject({ balance: FUNDS - 4n, nonce: 1n });
  });

  test("a deployment that fails at its last check stores nothing", async () => {
    chain = await startChain();
    await expectRefused(chain.deploy(toolbox.bytecode, { signers: [dave] }), "signer-unowned");
    expect(chain.account(dave)).toEqual(BLANK_ACCOUNT);
  });
});
