import { instruction, program, u128 } from "../sdk/index.js";

export const authenticatedTransfer = program(
  "authenticated_transfer",
  {
    Initialize: instruction(
      { summary: "Opens an account for native tokens.", accounts: ["account"] },
      ({ account }) => {
        account.mustSign();
        account.mustBeBlank();
        account.claim();
      },
    ),

    Transfer: instruction(
      { summary: "Sends native tokens.", accounts: ["sender", "recipient"], args: { amount: u128 } },
      ({ sender, recipient }, { amount }) => {
        sender.mustSign();
        sender.pay(recipient, amount);
        recipient.claimIfUnowned();
      },
    ),
  },
  { summary: "Holds and moves the native token." },
);
