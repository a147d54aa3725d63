import { quote } from "../../protocol/text.js";
import { notOurs } from "../input/party.js";
import { Chooser, transferCall } from "../spending/account-chooser.js";
import { type Amount, type Operation, operation } from "../spending/operation.js";
import { type Payment, refuseSelfPayment } from "./native.js";
import {
  definitionAccount,
  tokenDestination,
  tokenId,
  tokenPaidBy,
  tokenSource,
  unusedAccount,
} from "./token-lookup.js";

export interface NewToken {
  readonly name: string;
  /** For an NFT, how many there can be, the master included. */
  readonly supply: bigint;
  readonly definition: string;
  /** Receives the whole supply, or an NFT's master. */
  readonly holder: string;
  /** An NFT must have it. */
  readonly metadata?:
    | {
        readonly account: string;
        readonly isNft: boolean;
        readonly standard: "Simple" | "Expanded";
        readonly uri: string;
        readonly creators: string;
      }
    | undefined;
}

export function newToken({ name, supply, definition, holder, metadata }: NewToken): Operation {
  return operation({
    name: "new-token",
    parties: { definition, holder, metadata: metadata?.account },
    details: [name, supply, metadata && [metadata.isNft, metadata.standard, metadata.uri, metadata.creators]],
    summary: ({ holder }) =>
      `create the ${metadata?.isNft ? "NFT" : "token"} ${quote(name)} with a supply of ${supply} in ${holder.name}`,
    async draft(planner, parties) {
      const chooser = new Chooser(planner);
      const accounts = [await unusedAccount(chooser, parties.definition, { isDefinition: true })];
      for (const party of [parties.holder, parties.metadata]) {
        if (party) accounts.push(await unusedAccount(chooser, party));
      }
      if (!metadata)
        return planner.call({
          program: "token",
          instruction: "NewFungibleDefinition",
          args: { name, total_supply: supply },
          accounts,
        });
      const { isNft, standard, uri, creators } = metadata;
      const args = { kind: isNft ? "NonFungible" : "Fungible", name, supply, standard, uri, creators };
      return planner.call({ program: "token", instruction: "NewDefinitionWithMetadata", args, accounts });
    },
  });
}

/** `token` is needed only when the sender is a private label that holds several. */
export function sendToken({
  from,
  to,
  amount,
  token,
}: Payment & { readonly token?: string | undefined }): Operation {
  return operation({
    name: "send-token",
    parties: { from, to, token },
    details: [amount],
    summary: ({ from, to }) => `send ${amount} tokens from ${from.name} to ${to.name}`,
    async draft(planner, { from, to, token }) {
      refuseSelfPayment(from, to);
      const asset = await tokenPaidBy(planner, from, token && (await tokenId(planner, token)));
      // Before any merge is paid for.
      await tokenDestination(new Chooser(planner), to, asset);
      const chooser = new Chooser(planner);
      const sender = await tokenSource(chooser, from, asset, amount);
      return planner.call(
        transferCall(asset, sender.amount, [sender.chosen, await tokenDestination(chooser, to, asset)]),
      );
    },
  });
}

export function mint({
  definition,
  holder,
  amount,
}: {
  readonly definition: string;
  readonly holder: string;
  readonly amount: bigint;
}): Operation {
  return operation({
    name: "mint",
    parties: { definition, holder },
    details: [amount],
    summary: ({ definition, holder }) => `mint ${amount} of ${definition.name} to ${holder.name}`,
    async draft(planner, { definition, holder }) {
      const chooser = new Chooser(planner);
      if (definition.kind === "hidden") throw notOurs(definition, "minting needs its key");
      const token = await tokenId(planner, definition);
      const { party, chosen } = await definitionAccount(chooser, token);
      if (!party.keys) throw notOurs(party, "minting needs its key");
      const accounts = [chosen, await tokenDestination(chooser, holder, { kind: "fungible", token })];
      return planner.call({
        program: "token",
        instruction: "Mint",
        args: { amount_to_mint: amount },
        accounts,
      });
    },
  });
}

/** `definition` is needed only when the holder is a private label that holds several tokens. */
export function burn({
  definition,
  holder,
  amount,
}: {
  readonly definition?: string | undefined;
  readonly holder: string;
  readonly amount: Amount;
}): Operation {
  return operation({
    name: "burn",
    parties: { definition, holder },
    details: [amount],
    summary: ({ holder }) => `burn ${amount} tokens in ${holder.name}`,
    async draft(planner, { definition, holder }) {
      const chooser = new Chooser(planner);
      const asset = await tokenPaidBy(planner, holder, definition && (await tokenId(planner, definition)), {
        flag: "--definition",
      });
      const { chosen } = await definitionAccount(chooser, asset.token);
      const holding = await tokenSource(chooser, holder, asset, amount);
      return planner.call({
        program: "token",
        instruction: "Burn",
        args: { amount_to_burn: holding.amount },
        accounts: [chosen, holding.chosen],
      });
    },
  });
}

/** Opens an empty holding, which others can then pay without its signature. */
export function initializeHolding({
  definition,
  holder,
}: {
  readonly definition: string;
  readonly holder: string;
}): Operation {
  return operation({
    name: "initialize-holding",
    parties: { definition, holder },
    details: [],
    summary: ({ definition, holder }) => `open ${holder.name} for the token ${definition.name}`,
    async draft(planner, { definition, holder }) {
      const chooser = new Chooser(planner);
      const { chosen } = await definitionAccount(chooser, await tokenId(planner, definition));
      return planner.call({
        program: "token",
        instruction: "InitializeAccount",
        accounts: [chosen, await unusedAccount(chooser, holder)],
      });
    },
  });
}

export function printNft({
  master,
  copy,
  token,
}: {
  readonly master: string;
  readonly copy: string;
  readonly token?: string | undefined;
}): Operation {
  return operation({
    name: "print-nft",
    parties: { master, copy, token },
    details: [],
    summary: ({ master, copy }) => `print a copy of the NFT in ${master.name} to ${copy.name}`,
    async draft(planner, { master, copy, token }) {
      const chooser = new Chooser(planner);
      const asset = await tokenPaidBy(planner, master, token && (await tokenId(planner, token)), {
        kind: "nft-master",
      });
      const accounts = [await chooser.source(master, asset, "all"), await unusedAccount(chooser, copy)];
      return planner.call({ program: "token", instruction: "PrintNft", accounts });
    },
  });
}
