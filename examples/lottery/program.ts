// A lottery with a cap on winners and a closing height. A chain has no secret randomness: anyone can work out
// which accounts would win, and make new ones until one does. So this suits a giveaway, never a bet.
import { authenticatedTransfer } from "nssa-chain/programs";
import {
  accountId,
  assert,
  bool,
  call,
  hash,
  instruction,
  layout,
  program,
  u32,
  u64,
  u128,
  validBlocks,
  when,
} from "nssa-chain/sdk";

export const Lottery = layout("Lottery", {
  sponsor: accountId,
  prize: u128,
  one_in: u32,
  prizes_left: u32,
  closes_at: u64,
});
export const Ticket = layout("Ticket", { won: bool });

export const lotteries = program("lotteries", {
  open: instruction(
    {
      summary: "Opens a lottery, and pays in all its prizes.",
      accounts: ["lottery", "sponsor"],
      args: { prize: u128, one_in: u32, max_winners: u32, closes_at: u64 },
    },
    ({ lottery, sponsor }, { prize, one_in, max_winners, closes_at }) => {
      assert(one_in.gt(0), "one_in must be at least 1");
      lottery.mustBeBlank();
      lottery.claim();
      lottery.write(Lottery, { sponsor: sponsor.id, prize, one_in, prizes_left: max_winners, closes_at });
      call(authenticatedTransfer).Transfer(
        { sender: sponsor, recipient: lottery },
        { amount: prize.mul(max_winners) },
      );
    },
  ),

  enter: instruction(
    { summary: "Draws a player's one ticket.", accounts: ["lottery", "player", "ticket"] },
    ({ lottery, player, ticket }) => {
      player.mustSign();
      const { prize, one_in, prizes_left, closes_at } = lottery.read(Lottery);
      validBlocks({ before: closes_at });
      assert(prizes_left.gt(0), "every prize has been won");

      const draw = hash(lottery.id, player.id);
      ticket.mustBeBlank("this player has entered already");
      ticket.claim(draw);
      const won = draw.low.mod(one_in).eq(0);
      ticket.write(Ticket, { won });
      when(won, () => {
        lottery.pay(player, prize);
        lottery.update(Lottery, { prizes_left: prizes_left.sub(1) });
      });
    },
  ),

  close: instruction(
    { summary: "Returns what was not won to the sponsor.", accounts: ["lottery", "sponsor"] },
    ({ lottery, sponsor }) => {
      const state = lottery.read(Lottery);
      assert(sponsor.id.eq(state.sponsor), "only the sponsor gets what is left");
      validBlocks({ from: state.closes_at });
      lottery.pay(sponsor, lottery.balance);
    },
  ),
});
