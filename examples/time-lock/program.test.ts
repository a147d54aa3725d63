import { pdaOf, plainHash } from "nssa-chain/sdk";
import { expectFailure, publicAccount, TestChain } from "nssa-chain/testing";
import { beforeEach, expect, test } from "vitest";
import { timeLock } from "./program.js";

const [sender, recipient] = [publicAccount("sender"), publicAccount("recipient")];
const opens_ms = BigInt(Date.parse("2030-01-01"));
const escrow = pdaOf(timeLock, plainHash(recipient.id, opens_ms));
let chain: TestChain;

beforeEach(async () => {
  chain = await TestChain.start({ programs: [timeLock] });
  await chain.fund(sender, 100);
  await chain.call(timeLock, "lock", { sender, escrow }, { recipient: recipient.id, opens_ms, amount: 60 });
  return () => chain.close();
});

test("the tokens are released at the set time, and no sooner", async () => {
  await chain.advanceTime(opens_ms - chain.timeMs - 1n);
  await expectFailure(chain.call(timeLock, "release", { escrow, recipient }, { opens_ms }), "outside-window");
  await chain.advanceTime(1);
  const { calls } = await chain.call(timeLock, "release", { escrow, recipient }, { opens_ms });
  expect(calls.map(({ program }) => program)).toEqual(["time_lock", "authenticated_transfer"]);
  expect([sender, escrow, recipient].map((account) => chain.get(account).balance)).toEqual([40n, 0n, 60n]);
});

test("an earlier time or another recipient does not open the escrow", async () => {
  await expectFailure(chain.call(timeLock, "release", { escrow, recipient }, { opens_ms: 0 }), "wrong-pda");
  await chain.advanceTime(opens_ms - chain.timeMs);
  await expectFailure(
    chain.call(timeLock, "release", { escrow, recipient: sender }, { opens_ms }),
    "wrong-pda",
  );
});
