import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import * as programs from "../../src/programs/index.js";
import {
  authenticatedTransfer,
  BUILT_INS,
  Challenge,
  Clock,
  clock,
  pinata,
  token,
  vault,
} from "../../src/programs/index.js";
import { concatBytes, sha256, utf8, wordPair } from "../../src/protocol/bytes.js";
import { publicPda } from "../../src/protocol/ids.js";
import { U64_MAX } from "../../src/protocol/limits.js";
import { plainSha256 } from "../../src/sdk/index.js";
import { compiledPath } from "../../src/system/paths.js";
import { expectFailure, publicAccount, TestChain } from "../../src/testing/index.js";
import { shortfall, sizeClassOf, sizeOf } from "../../src/vm/bytecode/capacity.js";
import { constantOperand, sourceOf } from "../../src/vm/bytecode/operands.js";
import { isHashStep } from "../../src/vm/bytecode/shape.js";
import { idNumber, run } from "../sdk/run.js";
import { run as runCommand } from "../support/cli.js";

let chain: TestChain;
beforeAll(async () => {
  chain = await TestChain.start();
});
afterAll(() => chain.close());

test("every native and token instruction is small, and has no hash or seed to disclose", () => {
  for (const instruction of [...authenticatedTransfer.instructions, ...token.instructions]) {
    expect(sizeClassOf(instruction), instruction.name).toBe("small");
    expect([instruction.steps.filter(isHashStep), sizeOf(instruction).seeds]).toEqual([[], 0]);
  }
});

test("every instruction of all nine fits the large class, and says what it does", () => {
  expect(BUILT_INS).toHaveLength(9);
  for (const instruction of BUILT_INS.flatMap(({ instructions }) => instructions)) {
    expect(shortfall(sizeOf(instruction), "large"), instruction.name).toBeUndefined();
    expect(instruction.summary).toMatch(/\.$/);
  }
});

test("importing the built-ins traces nothing, and building them loads no parser", async () => {
  const script = `
    const programs = await import(process.argv[1]);
    const wasTraced = Symbol.for("nssa-chain.guards") in globalThis;
    programs.BUILT_INS.map(({ id }) => id);
    const loaded = Object.keys(process.getBuiltinModule("module").createRequire(process.argv[1]).cache);
    console.log(wasTraced, Symbol.for("nssa-chain.guards") in globalThis, loaded.some((file) => file.includes("@babel")));`;
  const entry = pathToFileURL(compiledPath("programs/index.js")).href;
  const { stdout } = await runCommand(process.execPath, ["--input-type=module", "-e", script, entry], {
    env: { NO_COLOR: "1" },
  });
  expect(stdout.trim()).toBe("false true false");
});

test("addresses follow the published seeds", () => {
  // The first is the greater as a little-endian integer, and the lesser byte by byte.
  const [greater, lesser] = [Uint8Array.from(idNumber(1)).fill(9, 31), idNumber(2)];
  const pool = publicPda(programs.amm.id, sha256(greater, lesser));
  expect([programs.poolAddress(greater, lesser), programs.poolAddress(lesser, greater)]).toEqual([
    pool,
    pool,
  ]);
  expect(programs.poolVaultAddress(pool, lesser)).toEqual(publicPda(programs.amm.id, sha256(pool, lesser)));
  expect(programs.lpDefinitionAddress(pool)).toEqual(
    publicPda(programs.amm.id, sha256(pool, new Uint8Array(32))),
  );
  expect(programs.ataAddress(pool, lesser)).toEqual(publicPda(programs.ata.id, sha256(pool, lesser)));
  const vaultSeed = sha256(concatBytes(utf8("/LEZ/v0.3/VaultSeed/00000000000/"), lesser));
  expect(programs.vaultAddress(lesser)).toEqual(publicPda(vault.id, vaultSeed));
  expect(programs.faucetAddress()).toEqual(
    publicPda(programs.faucet.id, utf8("/LEZ/v0.3/FaucetSeed/0000000000/")),
  );
});

describe("the clock", () => {
  const tick = (
    block_id: bigint,
    timestamp: bigint,
    ids: readonly Uint8Array[] = programs.CLOCK_ACCOUNTS,
  ) => {
    const accounts = ids.map((id) => ({
      id,
      owner: clock.id,
      data: Clock.encode({ block_id, timestamp: 100n }),
    }));
    return run(clock, "Tick", accounts, { timestamp }).states.map(({ data }) => Clock.decode(data)!);
  };

  test("writes its accounts every block, every 10 and every 50", () => {
    const blocks = (last: bigint) => tick(last, 200n).map(({ block_id }) => block_id);
    expect([blocks(0n), blocks(9n), blocks(49n)]).toEqual([
      [1n, 0n, 0n],
      [10n, 10n, 9n],
      [50n, 50n, 50n],
    ]);
  });

  test("never goes back in time", () => {
    expect([tick(0n, 99n)[0]!.timestamp, tick(0n, 101n)[0]!.timestamp]).toEqual([100n, 101n]);
  });

  test("refuses an overflow, and its accounts in another order", () => {
    expect(() => tick(U64_MAX, 200n)).toThrow("block_id must fit a u64");
    expect(() => tick(0n, 200n, programs.CLOCK_ACCOUNTS.toReversed())).toThrow("not that clock account");
  });
});

describe("the piñatas", () => {
  const seed = new Uint8Array(32).fill(3);
  const claim = (difficulty: number, solution: bigint, subject = pinata) => {
    const challenge = { owner: subject.id, balance: 1000n, data: Challenge.encode({ difficulty, seed }) };
    return run(subject, "Claim", [challenge, { owner: authenticatedTransfer.id }], { solution }).states;
  };

  test("989106 solves the well-known challenge, pays 150 and moves the seed on", () => {
    const [challenge, winner] = claim(3, 989106n);
    expect([challenge!.balance, winner!.balance]).toEqual([850n, 150n]);
    expect(Challenge.decode(challenge!.data)).toEqual({ difficulty: 3n, seed: sha256(seed) });
    expect(() => claim(3, 989105n)).toThrow("the solution is wrong");
  });

  test("a solution wins up to the number of zero bytes that it has, and no further", () => {
    for (const zeros of [0, 1, 2]) {
      const solution = programs.solvePinata({ difficulty: zeros, seed });
      expect(plainSha256(seed, solution).findIndex((byte) => byte !== 0)).toBe(zeros);
      expect(() => claim(zeros, solution)).not.toThrow();
      expect(() => claim(zeros + 1, solution)).toThrow("the solution is wrong");
    }
    expect(() => claim(33, 0n)).toThrow("more than a hash's length");
    expect(() => programs.solvePinata({ difficulty: 5, seed })).toThrow("too long to solve");
  });

  test("every difficulty up to 32 asks for exactly that many zero bytes", () => {
    // Nobody can find such hashes, so the step that hashes the attempt is replaced by one that gives a chosen one.
    const [instruction] = pinata.instructions;
    const attempt = instruction!.steps.findIndex(({ op }) => op === "sha256");
    const withDigest = (digest: Uint8Array) => {
      const constants = [...instruction!.constants, ...wordPair(digest)];
      const swap = (operand: number) => {
        const source = sourceOf(operand);
        const isDigest = source.from === "step" && source.index === attempt;
        return isDigest ? constantOperand(constants.length - 2 + source.half) : operand;
      };
      const steps = instruction!.steps.map((step) =>
        isHashStep(step) ? step : { ...step, guard: swap(step.guard), a: swap(step.a), b: swap(step.b) },
      );
      return { ...pinata, instructions: [{ ...instruction!, constants, steps }] };
    };
    for (let zeros = 0; zeros <= 32; zeros++) {
      const subject = withDigest(new Uint8Array(32).fill(0x80, zeros));
      expect(() => claim(zeros, 0n, subject), `${zeros} zeros`).not.toThrow();
      expect(() => claim(zeros + 1, 0n, subject), `${zeros} zeros`).toThrow();
    }
  });

  test("the native piñata pays an opened account, once for each solution", async () => {
    const [id, winner] = [programs.pinataAddress(), publicAccount("winner")];
    const solution = programs.solvePinata(chain.read(id, Challenge));
    await expectFailure(chain.call(pinata, "Claim", [id, winner], { solution }), "must be initialized");
    await chain.fund(winner, 0);
    await chain.call(pinata, "Claim", [id, winner], { solution });
    await expectFailure(chain.call(pinata, "Claim", [id, winner], { solution }), "the solution is wrong");
    expect([chain.get(winner).balance, chain.get(id).balance]).toEqual([
      150n,
      programs.PINATA_BALANCE - 150n,
    ]);
  });

  test("the token piñata pays a new holding that signs", async () => {
    const { challenge, prizes, definition } = programs.pinataTokenAddresses();
    const accounts = { challenge, prizes, winner: publicAccount("token winner") };
    const args = { solution: programs.solvePinata(chain.read(challenge, Challenge)) };
    await expectFailure(
      chain.call(programs.pinataToken, "Claim", accounts, args, { signers: [] }),
      "claim-refused",
    );
    await chain.call(programs.pinataToken, "Claim", accounts, args);
    expect(chain.read(accounts.winner, programs.FungibleHolding)).toEqual({
      definition_id: definition,
      balance: 150n,
    });
  });
});

describe("a vault", () => {
  const [payer, user, thief] = ["payer", "user", "thief"].map(publicAccount);
  const id = programs.vaultAddress(user!.id);

  test("cannot be claimed before anything is sent to it", async () => {
    await expectFailure(chain.call(vault, "Claim", [user!, id], { amount: 0 }), "nothing has been sent");
  });

  test("takes deposits only at its user's PDA, and pays only its user", async () => {
    await chain.fund(payer!, 100);
    const deposit = { recipient_id: user!.id, amount: 70 };
    await expectFailure(
      chain.call(vault, "Transfer", [payer!, programs.vaultAddress(thief!.id)], deposit),
      "wrong-pda",
    );
    await chain.call(vault, "Transfer", [payer!, id], deposit);

    await expectFailure(chain.call(vault, "Claim", [thief!, id], { amount: 1 }), "wrong-pda");
    await expectFailure(
      chain.call(vault, "Claim", [user!, id], { amount: 1 }, { signers: [] }),
      "owner must sign",
    );
    await expectFailure(chain.call(vault, "Claim", [user!, id], { amount: 71 }), "too low");
    await chain.call(vault, "Claim", [user!, id], { amount: 30 });
    expect([payer!, id, user!].map((account) => chain.get(account).balance)).toEqual([30n, 40n, 30n]);
  });

  test("is paid by the faucet through inherited authorization", () => {
    const paying = (from: Uint8Array) => {
      const accounts = [
        { id: from, owner: authenticatedTransfer.id, balance: 9n, signs: false },
        { id, signs: false },
      ];
      const args = { vault_program_id: vault.id, recipient_id: user!.id, amount: 9 };
      return run(programs.faucet, "Transfer", accounts, args, [...BUILT_INS]).states.map(
        ({ balance }) => balance,
      );
    };
    expect(paying(programs.faucetAddress())).toEqual([0n, 9n]);
    expect(() => paying(payer!.id)).toThrow("is not the program's PDA");
  });
});
