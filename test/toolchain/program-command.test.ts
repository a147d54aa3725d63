import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { amm, poolAddress } from "../../src/programs/index.js";
import { formatAccountId, formatId } from "../../src/protocol/ids.js";
import { packagePath } from "../../src/system/paths.js";
import { publicAccount } from "../../src/testing/index.js";
import { CAPACITY } from "../../src/vm/bytecode/capacity.js";
import { nssa, run } from "../support/cli.js";
import { cwd, failure, json } from "./command.js";

beforeAll(() => json("new counter"));

test("a new project has the tutorial's source, passes the type checker, and is never overwritten", async () => {
  expect(readFileSync(packagePath("docs/authors/programs.md"), "utf8")).toContain(
    readFileSync(join(cwd, "counter/program.ts"), "utf8"),
  );
  expect(await run(packagePath("node_modules/.bin/tsc"), ["-p", "counter"], { cwd })).toMatchObject({
    code: 0,
    stdout: "",
  });
  expect((await failure("new counter")).error.code).toBe("folder-in-use");
  expect((await failure("new 9lives")).error.code).toBe("bad-name");
});

test.each([
  ["u128 }", "u128, u256 as wide }", "nssa-chain/sdk does not export u256.", "u128"],
  ["tally.mustSign()", "tally.mustsign()", "mustsign is not a function", "`tsc`"],
  ["total.add(by)", "total.add(by.gt(1))", "got a traced Bool", "toWord()"],
  ["total.add(by)", "total.add(0.5)", "got 0.5", "fraction"],
])("a type error gets a hint that fits it: %s as %s", async (right, wrong, cause, next) => {
  const source = readFileSync(join(cwd, "counter/program.ts"), "utf8").replace(right, wrong);
  writeFileSync(join(cwd, "mistyped.ts"), `${source}${wrong.includes("wide") ? "export { wide };" : ""}`);
  expect((await failure("build mistyped.ts")).error).toEqual({
    code: "compile-error",
    message: expect.stringContaining(cause),
    hint: expect.stringContaining(next),
  });
});

test("inspect says the same of a source and of its built file", async () => {
  const [built] = (await json("build counter")).programs;
  const inspected = await json("inspect counter");
  expect(await json("inspect", built.file)).toEqual(inspected);
  expect(inspected).toMatchObject({
    program_id: built.program_id,
    instructions: [
      {
        name: "add",
        size_class: "small",
        sizes: { accounts: { used: 1, small: CAPACITY.small.accounts, limit: CAPACITY.large.accounts } },
        code: expect.arrayContaining([
          'assert tally.isAuthorized == 1, "tally must sign"',
          "tally.claim = tally.isBlank",
        ]),
      },
    ],
  });
  expect((await json("inspect ata create")).instructions[0].code).toContain(
    "call token.InitializeAccount() [definition, ata +seed] if ata.isBlank",
  );
  expect((await failure("inspect counter/README.md")).error.code).toBe("invalid-bytecode");
});

test("run finds PDAs, keeps its state between programs, and shows the call tree", async () => {
  for (const name of ["gold", "silver"])
    await json(
      `run token NewFungibleDefinition --state amm.json --account ${name} --account my-${name} --arg name=${name} --arg total_supply=1_000`,
    );
  const holdings = "--state amm.json --account user_holding_a=my-gold --account user_holding_b=my-silver";
  const opened = await json(
    `run amm NewDefinition ${holdings} --arg token_a_amount=100 --arg token_b_amount=400`,
  );
  expect(opened.changes[0]).toMatchObject({
    name: "pool",
    account_id: formatAccountId(poolAddress(publicAccount("gold").id, publicAccount("silver").id)),
    after: { program_owner: formatId(amm.id), data: { liquidity_pool_supply: "200" } },
  });

  const swap = `run amm SwapExactInput ${holdings} --arg swap_amount_in=100 --arg min_amount_out=1 --arg token_definition_id_in=gold`;
  const { stdout } = await nssa(["program", ...swap.split(" ")], { cwd });
  expect(stdout).toContain("  └ token.Transfer(amount_to_transfer: 200) [vault_b*, my-silver*]");
  expect(stdout).toMatch(/data.reserve_b +400 → 200/);
});

test("run takes a state written by hand, and leaves it alone when the call fails", async () => {
  const state = join(cwd, "by-hand.json");
  const text = '\ufeff{"version": 1,\r\n"accounts": {"sender": {"balance": 100000000000000000001}}}';
  writeFileSync(state, text);
  const send = "run authenticated_transfer Transfer --state by-hand.json --arg amount=1";
  expect((await failure(`${send} --unsigned`)).error.message).toContain("sender must sign");
  expect(readFileSync(state, "utf8")).toBe(text);
  expect((await json(send)).changes[0].after.balance).toBe("100000000000000000000");

  writeFileSync(state, '{"version": 2}');
  expect((await failure(send)).error.message).toContain("needs a newer nssa-chain");
});
