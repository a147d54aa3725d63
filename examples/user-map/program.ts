// A map for each user. An entry is the PDA for the user and the key, so anyone can find it, and no list is kept.
import {
  type Account,
  hash,
  instruction,
  layout,
  privateSeed,
  program,
  type Seed,
  text,
  u64,
  type Word,
} from "nssa-chain/sdk";

export const Entry = layout("Entry", { key: u64, value: text });

// The entry may be private, since a second one under the same key could mislead nobody but its own user.
const entrySeed = (user: Account, key: Word): Seed => privateSeed(hash(user.id, key));

export const userMap = program("user_map", {
  set: instruction(
    {
      summary: "Sets one of the user's entries.",
      accounts: ["user", "entry"],
      args: { key: u64, value: text },
    },
    ({ user, entry }, { key, value }) => {
      user.mustSign();
      entry.claimIfUnowned(entrySeed(user, key));
      entry.write(Entry, { key, value });
    },
  ),

  remove: instruction(
    { summary: "Empties one of the user's entries.", accounts: ["user", "entry"], args: { key: u64 } },
    ({ user, entry }, { key }) => {
      user.mustSign();
      entry.mustBePda(entrySeed(user, key));
      entry.clear();
    },
  ),
});
