import { pdaOf, plainHash } from "nssa-chain/sdk";
import { expectFailure, privateAccount, publicAccount, TestChain } from "nssa-chain/testing";
import { beforeEach, expect, test } from "vitest";
import { Entry, userMap } from "./program.js";

const [ann, bo] = [publicAccount("ann"), publicAccount("bo")];
const entryOf = (user: { id: Uint8Array }, key: number) => pdaOf(userMap, plainHash(user.id, key));
let chain: TestChain;

beforeEach(async () => {
  chain = await TestChain.start({ programs: [userMap] });
  await chain.fund(ann, 0);
  await chain.fund(bo, 0);
  return () => chain.close();
});

test("each user has their own value for a key, and can remove it", async () => {
  await chain.call(userMap, "set", { user: ann, entry: entryOf(ann, 1) }, { key: 1, value: "tea" });
  await chain.call(userMap, "set", { user: bo, entry: entryOf(bo, 1) }, { key: 1, value: "coffee" });
  await chain.call(userMap, "remove", { user: bo, entry: entryOf(bo, 1) }, { key: 1 });
  expect(chain.read(entryOf(ann, 1), Entry).value).toBe("tea");
  expect(chain.get(entryOf(bo, 1)).data.words).toEqual([]);
});

test("one user cannot change another's entry", async () => {
  const entry = entryOf(ann, 1);
  await chain.call(userMap, "set", { user: ann, entry }, { key: 1, value: "tea" });
  await expectFailure(chain.call(userMap, "set", { user: bo, entry }, { key: 1, value: "mud" }), "wrong-pda");
  await expectFailure(chain.call(userMap, "remove", { user: bo, entry }, { key: 1 }), "wrong-pda");
});

test("an entry can be a private PDA, which discloses no seed", async () => {
  const entry = privateAccount("ann", { program: userMap, seed: plainHash(ann.id, 1) });
  const receipt = await chain.call(userMap, "set", { user: ann, entry }, { key: 1, value: "tea" });
  expect(chain.read(entry, Entry).value).toBe("tea");
  expect(receipt.disclosedHashes).toEqual([]);
});
