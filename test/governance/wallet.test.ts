import { expect, test } from "vitest";
import { nssa, nssaJson } from "../support/cli.js";
import { startTestDevnode } from "../support/devnode.js";
import { waitFor } from "../support/wait.js";

test("a stranger proposes, the operator votes, withdraws and votes again, and wallets pay the new fee unasked", async () => {
  const node = await startTestDevnode({ blockTimeMs: 100 });
  const argsOf = (text: string) => ["wallet", ...text.split(" "), "--home", node.walletHome];
  const wallet = (text: string) => nssaJson(argsOf(text));
  const listed = async () => (await wallet("governance list")).proposals;

  const refusals = {
    "--set fees.min_gas_price=1000000000 --in-blocks 999": "unsound-proposal.*no vote could undo",
    "--set rewards.block_reward=1_000_000_000_000_000_000_000_000_000_000 --in-blocks 999":
      "unsound-proposal.*no room",
    "--set fees.min_gas_price=1 --in-blocks 5": "ballot-closed",
    "--set fees.min_gas_price=1": "usage.*--height",
    "--set min_gas_price --in-blocks 999": "usage",
  };
  for (const [flags, error] of Object.entries(refusals))
    expect((await nssa(argsOf(`governance propose ${flags}`))).stderr).toMatch(new RegExp(error));
  expect(await listed()).toEqual([]);

  const { proposal_id: id } = await wallet(
    "governance propose --from alice --set fees.min_gas_price=2 --in-blocks 1_000_000",
  );
  expect(await listed()).toMatchObject([{ id, status: "open", power: "0" }]);
  expect((await nssa(argsOf(`governance vote ${id.slice(0, 8)}`))).stderr).toContain("unknown-proposal");
  await wallet(`governance vote ${id.slice(0, 16)}`);
  expect(await listed()).toMatchObject([{ id, is_passing: true }]);
  await wallet("governance withdraw");
  expect(await listed()).toMatchObject([{ id, is_passing: false }]);

  // A slow machine may miss the close, and then tries again.
  await waitFor("a ballot", () => wallet("governance propose --set fees.min_gas_price=2 --in-blocks 50"));
  await waitFor("the new price", async () => (await node.client.head()).parameters.fees.minGasPrice === 2n);
  const { fee, gas_used } = await wallet("auth-transfer send --from alice --to bob --amount 1");
  expect(BigInt(fee)).toBe(2n * BigInt(gas_used));
});
