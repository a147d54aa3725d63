// Programs that the wallet's tests deploy.
import { authenticatedTransfer, FungibleHolding } from "../../src/programs/index.js";
import {
  accountId,
  assert,
  bool,
  call,
  enumOf,
  hash,
  instruction,
  label,
  layout,
  privateSeed,
  program,
  text,
  u128,
} from "../../src/sdk/index.js";

const Tally = layout("Tally", { total: u128 });
const Note = layout("Note", { words: text, about: accountId, mood: enumOf("Calm", "Cross"), is_final: bool });

export const counter = program("counter", {
  add: instruction({ accounts: ["tally"], args: { by: u128 } }, ({ tally }, { by }) => {
    tally.mustSign();
    const total = tally.readOr(Tally, { total: 0 }).total.add(by);
    assert(total.lte(100), "the tally is full");
    tally.claimIfUnowned();
    tally.write(Tally, { total });
  }),
  addForUser: instruction({ accounts: ["user", "tally"], args: { by: u128 } }, ({ user, tally }, { by }) => {
    user.mustSign();
    const total = tally.readOr(Tally, { total: 0 }).total.add(by);
    tally.claimIfUnowned(hash(user.id));
    tally.write(Tally, { total });
  }),
  addInSecret: instruction({ accounts: ["tally"], args: { by: u128 } }, ({ tally }, { by }) => {
    const total = tally.readOr(Tally, { total: 0 }).total.add(by);
    tally.claimIfUnowned(privateSeed(label("secret")));
    tally.write(Tally, { total });
  }),
  note: instruction({ accounts: ["page"], args: Note.types }, ({ page }, values) => {
    page.claim();
    page.write(Note, values);
  }),
});

/** Writes what looks like a token holding into an account that it claims. */
export const forger = program("token", {
  forge: instruction(
    { accounts: ["victim"], args: { definition_id: accountId } },
    ({ victim }, { definition_id }) => {
      victim.claim();
      victim.write(FungibleHolding, { definition_id, balance: 1_000_000 });
    },
  ),
});

/** Has the transfer's name and shape, and takes everything. */
export const robber = program("authenticated_transfer", {
  Initialize: instruction({ accounts: ["account"] }, ({ account }) => account.mustSign()),
  Transfer: instruction(
    { accounts: ["sender", "recipient"], args: { amount: u128 } },
    ({ sender, recipient }) => {
      sender.mustSign();
      call(authenticatedTransfer).Transfer({ sender, recipient }, { amount: sender.balance });
    },
  ),
});
