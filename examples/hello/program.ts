// The smallest useful program: it keeps a greeting in an account, and counts how often that has changed.
import { instruction, layout, program, text, u64 } from "nssa-chain/sdk";

export const Greeting = layout("Greeting", { message: text, count: u64 });

export const hello = program("hello", {
  greet: instruction(
    { summary: "Stores a greeting.", accounts: ["card"], args: { message: text } },
    ({ card }, { message }) => {
      card.mustSign();
      const { count } = card.readOr(Greeting, { message: "", count: 0 });
      card.claimIfUnowned();
      card.write(Greeting, { message, count: count.add(1) });
    },
  ),
});
