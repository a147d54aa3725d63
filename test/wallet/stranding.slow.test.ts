import { beforeAll, beforeEach, describe, expect, test } from "vitest";
import { formatHash } from "../../src/client/index.js";
import { BUILT_IN_IDS } from "../../src/programs/ids.js";
import {
  CLOCK_ACCOUNTS,
  faucetAddress,
  pinataTokenAddresses,
  poolAddress,
  poolVaultAddress,
  vaultAddress,
} from "../../src/programs/index.js";
import { toHex } from "../../src/protocol/bytes.js";
import { formatAccountId, formatCheckedId, formatId, tryParseId } from "../../src/protocol/ids.js";
import { keyPair } from "../../src/secrets/signing.js";
import { type Operation, operations, type Wallet } from "../../src/wallet/index.js";
import { withholding } from "./lies.js";
import { counter } from "./programs.js";
import {
  balanceOf,
  commit,
  idOf,
  newPool,
  newToken,
  startChain,
  type TestChain,
  tokensOf,
} from "./support.js";

const { sendToVault, sendToken, claimFromVault } = operations;
let chain: TestChain;
let wallet: Wallet;

beforeAll(async () => {
  chain = await startChain();
  wallet = chain.wallet;
  for (const name of ["Gold", "Iron"]) await newToken(wallet, name);
  await newPool(wallet, "Gold", "Iron");
  await commit(wallet, operations.deploy(counter));
});
beforeEach(() => {
  chain.hooks.tamper = undefined;
  chain.notices.length = 0;
});

const isRefused = (operation: Operation, message: string, by = wallet) =>
  expect(by.submit(operation)).rejects.toMatchObject({
    message: expect.stringContaining(message),
    hint: expect.stringContaining("--allow-loss"),
  });
const toVault = (to: string) => sendToVault({ from: "alice", to, amount: 40n });
const cutOff = (id: Uint8Array) => formatId(id).slice(0, -1);

/** One that is still an id without its last character. */
async function longAccount(owner: Wallet) {
  for (;;) {
    const { id } = await owner.newAccount("public");
    if (tryParseId(cutOff(id))) return id;
  }
}

describe("an account with funds in its vault", () => {
  test("is given to no other program, by any command, unless the user insists", async () => {
    for (const label of ["frank", "Salt"]) await wallet.newAccount("public", label);
    await commit(wallet, toVault("frank"));
    for (const operation of [
      operations.newToken({ name: "Salt", supply: 5n, definition: "Salt", holder: "frank" }),
      operations.newToken({ name: "Salt", supply: 5n, definition: "frank", holder: "Salt" }),
      sendToken({ from: "Gold-supply", to: "frank", amount: 1n }),
      operations.initializeHolding({ definition: "Gold", holder: "frank" }),
      operations.swapExactInput({
        holdingA: "Gold-supply",
        holdingB: "frank",
        tokenB: "Iron",
        amountIn: 10n,
        minOut: 1n,
      }),
      operations.call({ program: "counter", instruction: "add", accounts: ["frank"], args: { by: 1n } }),
    ])
      await isRefused(operation, "40 waits in the vault of frank");
    const insisted = await chain.cli("token send --from Gold-supply --to frank --amount 1 --allow-loss");
    expect(insisted).toMatchObject({ code: 0, stderr: expect.stringContaining("Warning: 40 waits") });
    await isRefused(claimFromVault({ to: "frank" }), "Another program owns frank");
  });

  test("is guarded while the payment is still on its way", async () => {
    await wallet.newAccount("public", "early");
    chain.hooks.tamper = withholding([]);
    await wallet.submit(sendToVault({ from: "carol", to: "early", amount: 3n }), { wait: false });
    await isRefused(sendToken({ from: "Gold-supply", to: "early", amount: 1n }), "A payment waits");
    await wallet.abandon();
  });

  test("under a private label is left alone by its first token, before or after the payment", async () => {
    const other = await chain.twin();
    const { id } = await wallet.newAccount("private", "heir");
    await commit(other, toVault(formatAccountId(id, "private")));
    await isRefused(
      operations.newToken({ name: "Opal", supply: 5n, definition: "heir", holder: "heir" }),
      "40 waits",
    );
    await commit(wallet, sendToken({ from: "Gold-supply", to: "heir", amount: 9n }));
    await commit(other, toVault(formatAccountId(id, "private")));
    await commit(wallet, claimFromVault({ to: "heir" }));
    expect(await wallet.account("heir")).toMatchObject({
      balance: 80n,
      tokens: [{ amount: 9n }],
      shown: { values: { balance: 9n } },
    });
  });
});

test("account get and account list show what waits in vaults and associated accounts", async () => {
  const owner = await chain.open();
  const { id } = await owner.newAccount("public", "gail");
  await commit(wallet, toVault(formatCheckedId(id)));
  const { preview } = await commit(
    wallet,
    operations.createAta({ owner: formatCheckedId(id), token: "Gold" }),
  );
  await commit(
    wallet,
    sendToken({ from: "Gold-supply", to: formatId(preview!.calls[0]!.accounts[2]!.id), amount: 7n }),
  );
  expect(chain.notices.filter((notice) => notice.includes("Warning"))).toEqual([]);

  const waiting = {
    vault: { balance: "40" },
    associated_accounts: [{ name: "Gold", balance: "7" }],
    checked_id: formatCheckedId(id),
  };
  const cli = (args: string) => chain.cli(`${args} --home ${owner.home}`);
  expect(JSON.parse((await cli("account get gail --json")).stdout)).toMatchObject(waiting);
  expect(JSON.parse((await cli("account list --json")).stdout)).toMatchObject([waiting]);
  for (const command of ["account get gail", "account list"])
    expect((await cli(command)).stdout).toMatch(/40 in its vault.*7 of "Gold"/s);
  expect(await cli("vault claim --to gail")).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("gets 40"),
  });
  expect((await owner.account("gail", { skipWaiting: true })).waiting).toBeUndefined();
});

describe("a vault or an associated account that nobody has a key to", () => {
  test("is not paid when that is certain", async () => {
    const stranger = await chain.open();
    const [own, used] = [await longAccount(wallet), await longAccount(stranger)];
    const { outcome } = await commit(stranger, operations.initialize({ account: formatId(used) }));
    const [paidInPublic, paidInPrivate] = [
      await stranger.newAccount("public"),
      await stranger.newAccount("public"),
    ];
    await commit(wallet, toVault(formatCheckedId(paidInPublic.id)));
    await commit(
      wallet,
      sendToVault({ from: "alice-private", to: formatCheckedId(paidInPrivate.id), amount: 1n }),
    );
    for (const { id } of [paidInPublic, paidInPrivate])
      await isRefused(toVault(formatId(vaultAddress(id))), "is a vault or", await chain.twin());
    const pool = formatId(poolAddress(idOf(wallet, "Gold"), idOf(wallet, "Iron")));
    await isRefused(operations.createAta({ owner: pool, token: "Gold" }), "an account of the amm program");
    const changed = toHex(own).replace(/.$/, (digit) => (digit === "0" ? "1" : "0"));
    const cases = [
      [cutOff(own), "is a miscopy of"],
      [changed, "is a miscopy of"],
      [cutOff(used), `is a miscopy of ${formatAccountId(used)}`],
      [formatHash(outcome.hash), "is a transaction's hash"],
      [formatHash((await chain.direct.block(1n)).hash), "is a block's hash"],
      [formatId(counter.id), "is a program's id"],
      [formatId(BUILT_IN_IDS.token), "is a program's id"],
      [formatId(faucetAddress()), "is the faucet"],
      [formatId(vaultAddress(idOf(wallet, "bob"))), "is a vault itself"],
      ["0".repeat(64), "is all zeros"],
    ] as const;
    for (const [to, message] of cases) {
      await isRefused(toVault(to), message);
      await isRefused(
        operations.call({
          program: "vault",
          instruction: "Transfer",
          accounts: ["alice"],
          args: { recipient_id: to, amount: 1n },
        }),
        message,
      );
    }
    await isRefused(operations.createAta({ owner: cutOff(own), token: "Gold" }), "is a miscopy of");
    await isRefused(toVault(formatId(CLOCK_ACCOUNTS[0])), "Another program owns");
    await commit(wallet, toVault(cutOff(own)), { allowLoss: true });
  });

  test("is warned of when it is only possible, and a checked id cannot be miscopied", async () => {
    const [unseen, whole] = [await longAccount(await chain.open()), keyPair(new Uint8Array(32).fill(7)).id];
    const warningsFor = async (to: string) =>
      (await wallet.draft(toVault(to))).preview.warnings.filter((text) => text.includes("never been used"));
    expect(await warningsFor(cutOff(unseen))).toEqual([expect.stringContaining("lost its last character")]);
    expect(await warningsFor(formatId(whole))).toEqual([expect.stringContaining("no checksum")]);
    expect([await warningsFor(formatCheckedId(unseen)), await warningsFor("bob")]).toEqual([[], []]);
    await expect(wallet.draft(toVault(formatCheckedId(unseen).slice(0, -1)))).rejects.toMatchObject({
      code: "bad-id",
      message: expect.stringContaining("fails its checksum"),
    });
  });
});

test("tokens are not sent or minted to a pool's vault or the piñata's prizes, even by a wallet that knows of no pool", async () => {
  const gold = idOf(wallet, "Gold");
  const vault = formatId(poolVaultAddress(poolAddress(gold, idOf(wallet, "Iron")), gold));
  await isRefused(sendToken({ from: "Gold-supply", to: vault, amount: 1n }), "is a pool's vault");
  await isRefused(operations.mint({ definition: "Gold", holder: vault, amount: 1n }), "is a pool's vault");
  await isRefused(
    sendToken({ from: "Gold-supply", to: vault, amount: 1n }),
    "is a pool's vault",
    await chain.twin(),
  );
  await wallet.newAccount("public", "winner");
  await commit(wallet, operations.claimPinataToken({ to: "winner" }));
  await isRefused(
    sendToken({ from: "winner", to: formatId(pinataTokenAddresses().prizes), amount: 1n }),
    "prizes",
  );
  expect(await tokensOf(wallet, "winner")).toEqual([150n]);
});

test("native tokens are not sent to a built-in that can never pay them out, by `call` either", async () => {
  const pool = formatId(poolAddress(idOf(wallet, "Gold"), idOf(wallet, "Iron")));
  const before = await balanceOf(wallet, "alice");
  await isRefused(operations.send({ from: "alice", to: pool, amount: 1n }), "an account of the amm program");
  await isRefused(
    operations.call({
      program: "authenticated_transfer",
      instruction: "Transfer",
      accounts: ["alice", "Gold"],
      args: { amount: 1n },
    }),
    "a token's account",
  );
  expect(await balanceOf(wallet, "alice")).toBe(before);
});
