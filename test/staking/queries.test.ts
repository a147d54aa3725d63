import { expect, test } from "vitest";
import { toHex } from "../../src/protocol/bytes.js";
import { STAKING_PAGE_MAX } from "../../src/protocol/staking-queries.js";
import { queryStakes, queryValidator, queryValidators } from "../../src/staking/index.js";
import { addressOf, keyOf, StakingChain, stake } from "./harness.js";

const names = Array.from({ length: STAKING_PAGE_MAX + 20 }, (_, index) => `v${index}`);
const stakes = Object.fromEntries(names.map((name, index) => [name, 5_000n - 10n * BigInt(index)]));
const chain = new StakingChain(stakes, { staking: { maxValidators: 3n } });
const { state, parameters } = chain;

test("the pages of validators start with the set, by power, and list every validator once", () => {
  const first = queryValidators(state, parameters, {});
  const second = queryValidators(state, parameters, { after: first.next });
  const listed = [...first.validators, ...second.validators].map(({ name }) => name);
  expect([listed.slice(0, 3), first.total_power, second.next]).toEqual([["v0", "v1", "v2"], "1497", null]);
  expect(listed.sort()).toEqual([...names].sort());
});

test("the pages of an account's stakes list every stake once", () => {
  chain.send(...names.map((name) => stake("dora", name, 1n)));
  const first = chain.stakes("dora");
  const second = chain.stakes("dora", first.next);
  expect([first.stakes.length, second.next]).toEqual([STAKING_PAGE_MAX, null]);
  expect([...first.stakes, ...second.stakes].map((entry) => entry.validator_name).sort()).toEqual(
    [...names].sort(),
  );
});

test("a validator is found by its key in hex, and by its address", () => {
  for (const validator of [toHex(keyOf("v7")), ` ${toHex(addressOf("v7")).toUpperCase()} `])
    expect(queryValidator(state, parameters, { validator })).toEqual(chain.validator("v7"));
});

test.each([
  [queryValidator, { validator: toHex(keyOf("x")) }, "not-found"],
  [queryValidator, { validator: "f".repeat(100_000) }, "bad-query"],
  [queryValidator, {}, "bad-query"],
  [queryValidators, { after: 5 }, "bad-query"],
  [queryValidators, { after: "zz" }, "bad-query"],
  [queryValidators, { limit: "5" }, "bad-query"],
  [queryValidators, [], "bad-query"],
  [queryStakes, { account_id: "Public/short" }, "bad-query"],
])("a bad request gets a code (%#)", (query, request, code) => {
  expect(() => query(state, parameters, request)).toThrow(expect.objectContaining({ code }));
});
