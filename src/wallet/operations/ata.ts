// Associated token accounts. One is public even when its owner is private, and a private label's belongs
// to its main account.

import { ataAddress } from "../../programs/index.js";
import { isBlank } from "../../protocol/account.js";
import { NssaError } from "../../protocol/errors.js";
import { type AccountId, formatAccountId } from "../../protocol/ids.js";
import type { TokenAsset } from "../assets.js";
import { holdingIn, tokenHoldingIn } from "../assets.js";
import { lastingId, type Party } from "../input/party.js";
import { Chooser, tooLittle } from "../spending/account-chooser.js";
import { type Call, type Chosen, type Planner, publicAccount } from "../spending/draft-planner.js";
import { type Amount, type Operation, operation } from "../spending/operation.js";
import { definitionAccount, tokenDestination, tokenId } from "./token-lookup.js";

export interface Associated {
  readonly owner: string;
  readonly token: string;
}

export function createAta({ owner, token }: Associated): Operation {
  return operation({
    name: "create-ata",
    parties: { owner, token },
    details: [],
    summary: ({ owner, token }) => `create the associated account of ${owner.name} for ${token.name}`,
    async draft(planner, { owner, token }) {
      const definition = await tokenId(planner, token);
      const ata = ataAddress(lastingId(owner), definition);
      if (isBlank(await planner.chain.client.account(ata)))
        return planner.call(await creation(planner, owner, definition));
      throw new NssaError(
        "ata-exists",
        `The associated account of ${owner.name} exists already: ${formatAccountId(ata)}.`,
        {
          hint: "There is nothing to do. Pay it with `nssa wallet token send`.",
        },
      );
    },
  });
}

async function creation(planner: Planner, owner: Party, token: AccountId): Promise<Call> {
  const chooser = new Chooser(planner);
  const definition = (await definitionAccount(chooser, token)).chosen;
  const chosen = await chooser.exact(owner);
  // An owner signs to spend, and a signer must have an owner of its own.
  if (owner.keys) await chooser.initialized(owner, chosen);
  return {
    program: "ata",
    instruction: "Create",
    accounts: [chosen, definition, publicAccount(ataAddress(chosen.id, token))],
  };
}

/** A public recipient that holds native tokens is paid in its own associated account, which is created if need be. */
export function sendFromAta({
  owner,
  token,
  to,
  amount,
}: Associated & { readonly to: string; readonly amount: Amount }): Operation {
  return operation({
    name: "send-from-ata",
    parties: { owner, token, to },
    details: [amount],
    summary: ({ owner, token, to }) =>
      `send ${amount} of ${token.name} from the associated account of ${owner.name} to ${to.name}`,
    async draft(planner, { owner, token, to }) {
      const chooser = new Chooser(planner);
      const source = await spendingFrom(chooser, owner, token, amount);
      const accounts = [...source.accounts, await recipientOf(chooser, to, source.asset)];
      return planner.call({
        program: "ata",
        instruction: "Transfer",
        args: { amount: source.amount },
        accounts,
      });
    },
  });
}

export function burnFromAta({ owner, token, amount }: Associated & { readonly amount: Amount }): Operation {
  return operation({
    name: "burn-from-ata",
    parties: { owner, token },
    details: [amount],
    summary: ({ owner, token }) =>
      `burn ${amount} of ${token.name} in the associated account of ${owner.name}`,
    async draft(planner, { owner, token }) {
      const chooser = new Chooser(planner);
      const source = await spendingFrom(chooser, owner, token, amount);
      const accounts = [...source.accounts, (await definitionAccount(chooser, source.asset.token)).chosen];
      return planner.call({ program: "ata", instruction: "Burn", args: { amount: source.amount }, accounts });
    },
  });
}

async function spendingFrom(
  chooser: Chooser,
  owner: Party,
  token: Party,
  amount: Amount,
): Promise<{ accounts: Chosen[]; asset: TokenAsset; amount: bigint }> {
  const { planner } = chooser;
  const ata = publicAccount(ataAddress(lastingId(owner), await tokenId(planner, token)));
  const signer = await chooser.signing(owner);
  const holding = tokenHoldingIn(await planner.stateOf(ata));
  if (!holding) {
    throw new NssaError("no-ata", `${owner.name} has no associated account for ${token.name}.`, {
      hint: "Create it with `nssa wallet ata create`, then pay it with `nssa wallet token send`.",
    });
  }
  const spent = amount === "all" ? holding.amount : amount;
  if (spent > holding.amount)
    throw tooLittle(`The associated account of ${owner.name}`, holding.amount, spent);
  return { accounts: [await chooser.initialized(owner, signer), ata], asset: holding.asset, amount: spent };
}

async function recipientOf(chooser: Chooser, to: Party, asset: TokenAsset): Promise<Chosen> {
  const { planner } = chooser;
  const { client, context } = planner.chain;
  const isOwner =
    to.kind === "public" && holdingIn(await planner.chain.account(to.id))?.asset.kind === "native";
  if (!isOwner) return tokenDestination(chooser, to, asset);
  const ata = ataAddress(to.id, asset.token);
  context.notify(
    `${to.name} holds native tokens, so this goes to its associated account, ${formatAccountId(ata)}.`,
  );
  if (isBlank(await client.account(ata)))
    await planner.first(
      `create the associated account of ${to.name}`,
      await planner.call(await creation(planner, to, asset.token)),
    );
  return publicAccount(ata);
}
