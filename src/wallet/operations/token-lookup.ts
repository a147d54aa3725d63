// Works out which token is meant, from what the accounts that were named hold.

import { isBlank } from "../../protocol/account.js";
import { equalBytes } from "../../protocol/bytes.js";
import { NssaError } from "../../protocol/errors.js";
import { type AccountId, formatAccountId, formatId } from "../../protocol/ids.js";
import { someOf } from "../../protocol/text.js";
import { addUp, definedIn, holdingIn, isSameAsset, type TokenAsset, tokenHoldingIn } from "../assets.js";
import { notOurs, type Party, resolveParty } from "../input/party.js";
import { type Chooser, tooLittle } from "../spending/account-chooser.js";
import type { Chosen, Planner } from "../spending/draft-planner.js";
import type { Amount } from "../spending/operation.js";
import type { HeldNote } from "../storage/chain-data.js";

/** The id of a token's definition, named by the definition or by one of this wallet's holdings of it. */
export async function tokenId(planner: Planner, party: Party): Promise<AccountId> {
  if (party.kind === "address") {
    throw new NssaError("bad-token", "An address does not name a token.", {
      hint: "Give the id or label of its definition.",
    });
  }
  // Asking the node about the id would tell it which token a private transaction is about to move.
  const token = party.keys ? await tokenOfOwn(planner, party) : party.id;
  await planner.chain.follow(token);
  return token;
}

async function tokenOfOwn(planner: Planner, party: Exclude<Party, { kind: "address" }>): Promise<AccountId> {
  const definitions = party.kind === "keys" ? await definitionsUnder(planner, party.id) : [];
  const ids =
    definitions.length > 0
      ? definitions.map(({ id }) => id)
      : (await tokensIn(planner, party)).map(({ token }) => token);
  const [only = party.id] = ids;
  if (ids.every((id) => equalBytes(id, only))) return only;
  if (ids.some((id) => equalBytes(id, party.id))) return party.id;
  throw new NssaError("ambiguous-token", `${party.name} has several tokens: ${someOf(ids.map(formatId))}.`, {
    hint: "Name the one that you mean by its definition's id.",
  });
}

async function definitionsUnder({ chain }: Planner, keysId: AccountId): Promise<HeldNote[]> {
  return (await chain.notes()).filter(
    (note) => equalBytes(note.keysId, keysId) && definedIn(note.account) !== undefined,
  );
}

/** The definition's account itself, which minting, burning and opening a holding need. */
export async function definitionAccount(
  chooser: Chooser,
  token: AccountId,
): Promise<{ party: Party; chosen: Chosen }> {
  const { planner } = chooser;
  const party = await resolveParty(planner.chain, formatId(token));
  const chosen = await chooser.exact(party);
  if (definedIn(await planner.stateOf(chosen)) !== undefined) return { party, chosen };
  throw new NssaError(
    "bad-token",
    `${party.name} is not the definition of a token, or is a private one of another wallet.`,
    {
      hint: "Only the holder of a private definition can mint or burn its token, or open an associated account for it.",
    },
  );
}

/** The kinds of token in an account, or under a private label. Those with a balance hide those without. */
export async function tokensIn(planner: Planner, party: Party): Promise<TokenAsset[]> {
  const { chain } = planner;
  if (party.kind === "address" || party.kind === "hidden") return [];
  if (party.kind === "keys") {
    const totals = addUp(await planner.holdings(party.keys)).filter(({ asset }) => asset.token);
    const held = totals.filter(({ amount }) => amount > 0n);
    return (held.length > 0 ? held : totals).map(({ asset }) => asset as TokenAsset);
  }
  const account =
    party.kind === "public" ? await chain.account(party.id) : (await chain.note(party.id))?.account;
  const holding = account && tokenHoldingIn(account);
  return holding ? [holding.asset] : [];
}

/** The one token that a party is to pay with. */
export async function tokenPaidBy(
  planner: Planner,
  party: Party,
  token: AccountId | undefined,
  { flag = "--token", kind }: { flag?: string; kind?: TokenAsset["kind"] } = {},
): Promise<TokenAsset> {
  if (party.kind === "address" || party.kind === "hidden") throw notOurs(party, "it must sign");
  const assets = (await tokensIn(planner, party)).filter(
    (asset) => (!token || equalBytes(asset.token, token)) && (!kind || asset.kind === kind),
  );
  const [asset, other] = assets;
  if (asset && !other) return asset;
  if (!asset) {
    throw new NssaError(
      "wrong-asset",
      `${party.name} holds ${token ? `none of the token ${formatId(token)}` : `no ${kind ? `${kind} ` : ""}token`}.`,
      {
        hint: "`nssa wallet account list` shows what each account holds. `auth-transfer` sends native tokens, and `ata` those of an associated account.",
      },
    );
  }
  const listed = someOf(assets.map(({ kind, token }) => `${formatId(token)} (${kind})`));
  throw new NssaError("ambiguous-token", `${party.name} holds several tokens: ${listed}.`, {
    hint: `Choose with ${flag}, or name one of its accounts by the id that \`account get\` shows.`,
  });
}

/** An account with `amount` of the token, and that amount as a number. */
export async function tokenSource(
  chooser: Chooser,
  party: Party,
  asset: TokenAsset,
  amount: Amount,
): Promise<{ chosen: Chosen; amount: bigint }> {
  const chosen = await chooser.source(party, asset, amount);
  const held = tokenHoldingIn(await chooser.planner.stateOf(chosen))?.amount ?? 0n;
  if (amount === "all" ? held === 0n : held < amount)
    throw tooLittle(party.name, held, amount === "all" ? 0n : amount);
  return { chosen, amount: amount === "all" ? held : amount };
}

export async function tokenDestination(chooser: Chooser, party: Party, asset: TokenAsset): Promise<Chosen> {
  const chosen = await chooser.destination(party, asset);
  const account = await chooser.planner.stateOf(chosen);
  const held = holdingIn(account)?.asset;
  if (isBlank(account) || isSameAsset(held, asset)) return chosen;
  const holds = !held ? "is not a holding" : held.token ? "holds another token" : "holds native tokens";
  const owner = formatAccountId(chosen.id, chosen.visibility);
  throw new NssaError("wrong-asset", `${party.name} ${holds}, and an account holds one kind of token.`, {
    hint: `Use a new account (\`nssa wallet account new public\`), a private address, or its associated account, whose id this prints:\n  nssa wallet ata create --owner ${owner} --token-definition ${formatId(asset.token)}`,
  });
}

/** For a role that creates something. A private definition is a main account, so that its id is the label's. */
export async function unusedAccount(
  chooser: Chooser,
  party: Party,
  { isDefinition = false } = {},
): Promise<Chosen> {
  if (
    party.kind === "address" ||
    (party.kind === "public" && !party.keys) ||
    (party.kind === "keys" && party.keys.nsk === undefined)
  )
    throw notOurs(party, "a new account must sign");
  const chosen = await (isDefinition ? chooser.blank(party) : chooser.blankForToken(party));
  if (isBlank(await chooser.planner.stateOf(chosen))) return chosen;
  throw new NssaError("account-in-use", `${party.name} is in use, and a new account is needed here.`, {
    hint: "Give a label that the wallet does not have yet, and it makes the account. Do not `init` it first.",
  });
}
