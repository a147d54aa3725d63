// Native tokens that their recipient can take only from a set time. The escrow is an ordinary account of
// authenticated transfer, at the PDA for the terms: so only this program can sign for it, and only on those terms.
import { authenticatedTransfer } from "nssa-chain/programs";
import { accountId, assert, call, hash, instruction, program, u64, u128, validTime } from "nssa-chain/sdk";

export const timeLock = program("time_lock", {
  lock: instruction(
    {
      summary: "Locks native tokens for a recipient.",
      accounts: ["sender", "escrow"],
      args: { recipient: accountId, opens_ms: u64, amount: u128 },
    },
    ({ sender, escrow }, { recipient, opens_ms, amount }) => {
      call(authenticatedTransfer).Transfer(
        { sender, recipient: escrow.withSeed(hash(recipient, opens_ms)) },
        { amount },
      );
    },
  ),

  release: instruction(
    {
      summary: "Pays the recipient all that was locked until this time. Anyone may send it.",
      accounts: ["escrow", "recipient"],
      args: { opens_ms: u64 },
    },
    ({ escrow, recipient }, { opens_ms }) => {
      assert(escrow.balance.gt(0), "nothing is locked on these terms");
      validTime({ from: opens_ms });
      const sender = escrow.withSeed(hash(recipient.id, opens_ms));
      call(authenticatedTransfer).Transfer({ sender, recipient }, { amount: escrow.balance });
    },
  ),
});
