// The tokens that a wallet has met. A name is for showing only: anyone can give a token any name.

import type { Account } from "../../protocol/account.js";
import { equalBytes, toHex } from "../../protocol/bytes.js";
import { type AccountId, formatId } from "../../protocol/ids.js";
import { quote } from "../../protocol/text.js";
import { definedIn } from "../assets.js";
import type { Chain } from "../chain-session.js";
import { type HeldNote, withName } from "../storage/chain-data.js";

const TOKEN_NAME_LENGTH_MAX = 64;

export function shortName(definition: Account): string | undefined {
  return definedIn(definition)?.slice(0, TOKEN_NAME_LENGTH_MAX);
}

/** Notes the name in a token's definition. Any other account is passed over. */
export async function rememberToken(chain: Chain, id: AccountId, definition: Account): Promise<void> {
  const name = shortName(definition);
  if (name === undefined || tokenName(chain, id) === name) return;
  await chain.edit(async () => {
    chain.data.tokenNames = withName(chain.data.tokenNames, { id, name });
  });
}

const ownNames = new WeakMap<readonly HeldNote[], ReadonlyMap<string, string>>();

export function tokenName({ data }: Chain, token: AccountId): string | undefined {
  const { notes } = data.scan;
  const own =
    ownNames.get(notes) ??
    new Map(
      notes.flatMap(({ id, account }) => {
        const name = shortName(account);
        return name === undefined ? [] : [[toHex(id), name] as const];
      }),
    );
  ownNames.set(notes, own);
  return own.get(toHex(token)) ?? data.tokenNames.find(({ id }) => equalBytes(id, token))?.name;
}

export function describeToken(chain: Chain, token: AccountId): string {
  const name = tokenName(chain, token);
  return `${name === undefined ? "" : `${quote(name)} `}${formatId(token)}`;
}

/** The latest that the user has made or read. Never one that the wallet knows of only because someone sent it. */
export function knownTokens({ data }: Chain, countMax: number): AccountId[] {
  return data.tokenNames.slice(-countMax).map(({ id }) => id);
}
