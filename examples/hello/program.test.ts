import { expectFailure, privateAccount, publicAccount, TestChain } from "nssa-chain/testing";
import { beforeEach, expect, test } from "vitest";
import { Greeting, hello } from "./program.js";

const card = publicAccount("card");
let chain: TestChain;

beforeEach(async () => {
  chain = await TestChain.start({ programs: [hello] });

  return () => chain.close();
});

test("a card keeps its latest greeting, and counts them", async () => {
  await chain.call(hello, "greet", { card }, { message: "Hello" });
  await chain.call(hello, "greet", { card }, { message: "Grüezi" });
  expect(chain.read(card, Greeting)).toEqual({ message: "Grüezi", count: 2n });
});

test("a stranger cannot write on a card", async () => {
  await chain.call(hello, "greet", { card }, { message: "Hello" });
  await expectFailure(
    chain.call(hello, "greet", { card }, { message: "Boo" }, { signers: [] }),
    "card must sign",
  );
});

test("a private card works the same, and discloses nothing", async () => {
  const secret = privateAccount("secret");
  await chain.call(hello, "greet", { card: secret }, { message: "Psst" });
  const receipt = await chain.call(hello, "greet", { card: secret }, { message: "Shh" });
  expect(chain.read(secret, Greeting)).toEqual({ message: "Shh", count: 2n });
  expect(receipt.disclosedHashes).toEqual([]);
});
