// Programs for the app's tests.
import { authenticatedTransfer } from "../../src/programs/index.js";
import {
  bytes,
  call,
  hash,
  instruction,
  layout,
  program,
  u64,
  u128,
  validBlocks,
  validTime,
} from "../../src/sdk/index.js";

const Note = layout("Note", { text: bytes });
const Digest = layout("Digest", { value: u128 });

export const toolbox = program("toolbox", {
  Nothing: instruction({ accounts: [] }, () => {}),
  Look: instruction({ accounts: ["account"] }, () => {}),
  Heights: instruction({ accounts: [], args: { from: u64, before: u64 } }, (_, window) =>
    validBlocks(window),
  ),
  Times: instruction({ accounts: [], args: { from: u64, before: u64 } }, (_, window) => validTime(window)),
  Write: instruction({ accounts: ["note"], args: { text: bytes } }, ({ note }, { text }) => {
    note.claimIfUnowned();
    note.write(Note, { text });
  }),
  Hash: instruction({ accounts: ["digest"], args: { value: u128 } }, ({ digest }, { value }) => {
    digest.claimIfUnowned();
    digest.write(Digest, { value: hash(value).low });
  }),
  Forward: instruction({ accounts: ["sender", "recipient"], args: { amount: u128 } }, (accounts, args) => {
    call(authenticatedTransfer).Transfer(accounts, args);
  }),
  PayBefore: instruction(
    { accounts: ["sender", "recipient"], args: { amount: u128, before: u64 } },
    (accounts, { amount, before }) => {
      validTime({ before });
      call(authenticatedTransfer).Transfer(accounts, { amount });
    },
  ),
});

/** Anyone may take from the jar, so two withdrawals share no signer and no nonce. */
export const jar = program("jar", {
  Take: instruction({ accounts: ["jar", "taker"], args: { before: u64 } }, ({ jar, taker }, { before }) => {
    validTime({ before });
    jar.pay(taker, 10);
    taker.claimIfUnowned();
  }),
});
