import { pdaOf, plainHash } from "nssa-chain/sdk";
import { expectFailure, publicAccount, TestChain } from "nssa-chain/testing";
import { beforeEach, expect, test } from "vitest";
import { Lottery, lotteries, Ticket } from "./program.js";

const [lottery, sponsor] = [publicAccount("lottery"), publicAccount("sponsor")];
let chain: TestChain;

beforeEach(async () => {
  chain = await TestChain.start({ programs: [lotteries] });
  await chain.fund(sponsor, 1_000);
  return () => chain.close();
});

const open = (one_in: number) =>
  chain.call(lotteries, "open", { lottery, sponsor }, { prize: 100, one_in, max_winners: 2, closes_at: 50 });

async function enter(name: string) {
  const player = await chain.fund(publicAccount(name), 0);
  const ticket = pdaOf(lotteries, plainHash(lottery.id, player.id));
  await chain.call(lotteries, "enter", { lottery, player, ticket });
  return { ...chain.read(ticket, Ticket), balance: chain.get(player).balance };
}

test("there are no more winners than the cap, and each player enters once", async () => {
  await open(1);
  expect(await enter("ann")).toEqual({ won: true, balance: 100n });
  await expectFailure(enter("ann"), "entered already");
  await enter("bo");
  await expectFailure(enter("cy"), "every prize has been won");
  expect(chain.get(lottery).balance).toBe(0n);
});

test("a losing ticket pays nothing", async () => {
  await open(2 ** 32 - 1);
  expect(await enter("ann")).toEqual({ won: false, balance: 0n });
  expect(chain.read(lottery, Lottery).prizes_left).toBe(2n);
});

test("at the closing height entries stop, and the sponsor gets the rest", async () => {
  await open(1);
  await enter("ann");
  await expectFailure(chain.call(lotteries, "close", { lottery, sponsor }), "outside-window");
  await chain.advanceBlocks(50n - chain.height);
  await expectFailure(enter("bo"), "outside-window");
  await expectFailure(
    chain.call(lotteries, "close", { lottery, sponsor: publicAccount("ann") }),
    "only the sponsor",
  );
  await chain.call(lotteries, "close", { lottery, sponsor });
  expect(chain.get(sponsor).balance).toBe(900n);
});
