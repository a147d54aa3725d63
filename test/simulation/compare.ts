// Asks a node for every amount that the model keeps.
import { expect } from "vitest";
import { FungibleDefinition, FungibleHolding } from "../../src/programs/index.js";
import { formatConsensusKey } from "../../src/protocol/consensus-key.js";
import { formatAccountId } from "../../src/protocol/ids.js";
import { accountFromJson } from "../../src/protocol/queries.js";
import { notesOf, recipient, sender } from "../app/proved.js";
import type { MockChain } from "../support/chain.js";
import { idOf, TOKENS } from "./actions.js";
import type { Books } from "./model.js";
import { consensusOf } from "./world.js";

export async function expectBooks(chain: MockChain, books: Books) {
  const whose = (name: string) => ({ account_id: formatAccountId(idOf(name)) });
  const account = async (name: string) => accountFromJson(await chain.query("account", whose(name)));
  const [found, expected]: Record<string, bigint | undefined>[] = [{}, {}];
  const compare = (name: string, amount: bigint | string | undefined, modelled = books.get(name)) => {
    found![name] = amount === undefined ? amount : BigInt(amount);
    expected![name] = modelled;
  };

  for (const [name] of books.under("native/"))
    compare(name, (await account(name.slice("native/".length))).balance);
  for (const [name] of books.under("nonce/"))
    compare(name, (await account(name.slice("nonce/".length))).nonce);
  for (const token of TOKENS) {
    for (const [name] of books.under(`${token}/`))
      compare(name, FungibleHolding.decode((await account(name)).data)?.balance);
    compare(
      token,
      FungibleDefinition.decode((await account(token)).data)?.total_supply,
      books.total(`${token}/`),
    );
  }
  for (const [name] of books.under("stake/")) {
    const [, operator, staker] = name.split("/") as [string, string, string];
    const { stakes } = await chain.query("stakes", whose(staker));
    const key = formatConsensusKey(consensusOf(operator).validator);
    compare(name, stakes.find(({ validator }) => validator === key)?.amount ?? 0n);
  }
  const supply = await chain.query("supply", {});
  for (const part of ["private", "stake", "unbonding"] as const)
    compare(part, supply[part], books.total(`${part}/`));
  for (const part of ["rewards", "burned"] as const) compare(part, supply[part]);
  compare("protocol", BigInt((await chain.query("chain", {})).protocol_version!));
  expect(found).toEqual(expected);
}

/** What the owners of the private accounts can decrypt. */
export async function expectNotes(chain: MockChain, books: Books) {
  expect((await notesOf(chain, sender)).at(-1)!.account.balance).toBe(books.get("private/sender"));
  const received = (await notesOf(chain, recipient)).reduce((sum, { account }) => sum + account.balance, 0n);
  expect(received).toBe(books.get("private/recipient"));
}
