// The native token: authenticated transfer, and vaults.

import type { Draft } from "../../client/index.js";
import { builtInNameOf } from "../../programs/ids.js";
import { vaultAddress } from "../../programs/index.js";
import { type Account, isBlank } from "../../protocol/account.js";
import { equalBytes } from "../../protocol/bytes.js";
import { NssaError } from "../../protocol/errors.js";
import { isNative, NATIVE } from "../assets.js";
import { lastingId, notOurs, type Party } from "../input/party.js";
import { Loss, refuseLoss } from "../safety/risk.js";
import { Chooser, tooLittle, transferCall } from "../spending/account-chooser.js";
import { type Call, type Chosen, type Planner, publicAccount } from "../spending/draft-planner.js";
import { type Amount, type Operation, operation } from "../spending/operation.js";

export interface Payment {
  readonly from: string;
  readonly to: string;
  readonly amount: Amount;
}

export function initialize({ account }: { readonly account: string }): Operation {
  return operation({
    name: "initialize",
    parties: { account },
    details: [],
    summary: ({ account }) => `initialize ${account.name}`,
    async draft(planner, { account }) {
      const chosen = await new Chooser(planner).signing(account);
      if (!isBlank(await planner.stateOf(chosen))) {
        throw new NssaError(
          "already-initialized",
          `${account.name} is in use already, so it needs no init.`,
          {
            hint: "`nssa wallet account get` shows what it holds.",
          },
        );
      }
      return planner.call({
        program: "authenticated_transfer",
        instruction: "Initialize",
        accounts: [chosen],
      });
    },
  });
}

export function send({ from, to, amount }: Payment): Operation {
  return operation({
    name: "send",
    parties: { from, to },
    details: [amount],
    summary: ({ from, to }) => `send ${amount} from ${from.name} to ${to.name}`,
    async draft(planner, { from, to }) {
      refuseSelfPayment(from, to);
      if (to.kind === "hidden") throw notOurs(to, "its id is not enough to pay it");
      const chooser = new Chooser(planner);
      const sender = await chooser.source(from, NATIVE, amount);
      const recipient = await chooser.destination(to, NATIVE);
      const state = await planner.stateOf(recipient);
      if (!isSpendable(state) && !builtInNameOf(state.owner))
        planner.chain.context.notify(
          `Another program owns ${to.name}, so only that program can ever move what it is sent.`,
        );
      return draftPayment(planner, from, sender, amount, (amount) =>
        transferCall(NATIVE, amount, [sender, recipient]),
      );
    },
  });
}

export function sendToVault({ from, to, amount }: Payment): Operation {
  return operation({
    name: "send-to-vault",
    parties: { from, to },
    details: [amount],
    summary: ({ from, to }) => `send ${amount} from ${from.name} to the vault of ${to.name}`,
    async draft(planner, { from, to }) {
      const ownerId = lastingId(to);
      if (to.kind === "public" || to.keys?.nsk !== undefined)
        await checkVaultOwner(planner, to, await new Chooser(planner).exact(to));
      const sender = await new Chooser(planner).source(from, NATIVE, amount);
      const accounts = [sender, publicAccount(vaultAddress(ownerId))];
      return draftPayment(planner, from, sender, amount, (amount) => ({
        program: "vault",
        instruction: "Transfer",
        args: { recipient_id: ownerId, amount },
        accounts,
      }));
    },
  });
}

export function claimFromVault({
  to,
  amount = "all",
}: {
  readonly to: string;
  readonly amount?: Amount | undefined;
}): Operation {
  return operation({
    name: "claim-from-vault",
    parties: { to },
    details: [amount],
    summary: ({ to }) => `claim ${amount} from the vault of ${to.name}`,
    async draft(planner, { to }) {
      const owner = await new Chooser(planner).signing(to);
      await checkVaultOwner(planner, to, owner);
      const vault = publicAccount(vaultAddress(owner.id));
      const { balance } = await planner.stateOf(vault);
      const claimed = amount === "all" ? balance : amount;
      if (balance === 0n || claimed > balance) throw tooLittle(`The vault of ${to.name}`, balance, claimed);
      return planner.call({
        program: "vault",
        instruction: "Claim",
        args: { amount: claimed },
        accounts: [owner, vault],
      });
    },
  });
}

export function refuseSelfPayment(from: Party, to: Party): void {
  // A private label has many accounts, so it can pay itself.
  if (from.target !== to.target || from.kind === "keys") return;
  throw new NssaError("duplicate-account", `${from.name} is both the sender and the recipient.`, {
    hint: "Give another account as --to.",
  });
}

function isSpendable(account: Account): boolean {
  return isBlank(account) || isNative(account);
}

async function checkVaultOwner(planner: Planner, party: Party, owner: Chosen): Promise<void> {
  if (isSpendable(await planner.stateOf(owner))) return;
  const message = `Another program owns ${party.name}, so it could never spend what it claims from a vault.`;
  refuseLoss(
    new Loss("bad-recipient", message, "Use a new account, or one that holds native tokens."),
    planner.options,
  );
}

async function draftPayment(
  planner: Planner,
  from: Party,
  sender: Chosen,
  amount: Amount,
  callFor: (amount: bigint) => Call,
): Promise<Draft> {
  const account = await planner.stateOf(sender);
  if (!isSpendable(account)) {
    throw new NssaError("wrong-asset", `${from.name} is not an account of native tokens.`, {
      hint: "To send the token that it holds, use `nssa wallet token send`.",
    });
  }
  const wanted = amount === "all" ? 0n : amount;
  if (isBlank(account) || account.balance < wanted) throw tooLittle(from.name, account.balance, wanted);
  const payer = sender.visibility === "public" ? sender.keys : undefined;
  const draftFor = (amount: bigint): Promise<Draft> => planner.call({ ...callFor(amount), payer });
  if (amount !== "all") return draftFor(amount);
  // Gas does not depend on the amount, so sending nothing shows what the fee leaves.
  const left =
    (await draftFor(0n)).preview.changes.find(({ id }) => equalBytes(id, sender.id))?.after ?? account;
  if (left.balance === 0n) throw tooLittle(from.name, account.balance, account.balance + 1n);
  return draftFor(left.balance);
}
