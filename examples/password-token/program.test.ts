import { FungibleDefinition, FungibleHolding, token } from "nssa-chain/programs";
import { label, pdaOf, plainHash } from "nssa-chain/sdk";
import { expectFailure, privateAccount, publicAccount, TestChain } from "nssa-chain/testing";
import { beforeEach, expect, test } from "vitest";
import { passwordToken } from "./program.js";

const password = label("correct horse battery staple");
const definition = pdaOf(passwordToken, plainHash(password));
const holding = publicAccount("holding");
let chain: TestChain;

beforeEach(async () => {
  chain = await TestChain.start({ programs: [passwordToken] });
  await chain.call(
    passwordToken,
    "create",
    { definition, holding },
    { name: "Horse", password_hash: plainHash(password) },
  );
  return () => chain.close();
});

test("the password mints to a private holding, and is not disclosed", async () => {
  const mine = privateAccount("mine");
  const receipt = await chain.call(
    passwordToken,
    "mint",
    { definition, holding: mine },
    { password, amount: 7 },
  );
  expect(chain.read(mine, FungibleHolding)).toEqual({ definition_id: definition, balance: 7n });
  expect(chain.read(definition, FungibleDefinition).total_supply).toBe(7n);
  expect(receipt.disclosedHashes.map(({ output }) => output)).toEqual([definition]);
});

test("neither another password nor the hash mints", async () => {
  for (const guess of [label("hunter2"), plainHash(password)]) {
    await expectFailure(
      chain.call(passwordToken, "mint", { definition, holding }, { password: guess, amount: 7 }),
      "wrong-pda",
    );
  }
});

test("the token cannot be minted around the program", async () => {
  await expectFailure(
    chain.call(token, "Mint", { definition, holding }, { amount_to_mint: 7 }),
    "definition must sign",
  );
});
