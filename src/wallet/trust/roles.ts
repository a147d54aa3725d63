// An account's owner never changes, nor does the token that it holds. A node that could change its story about the
// wallet's own accounts could make a label name another token, or have an account in use sign as if it were new.

import { readNonces } from "../../client/reading/nonces.js";
import { builtInNameOf } from "../../programs/ids.js";
import { type Account, isOwned } from "../../protocol/account.js";
import { equalBytes } from "../../protocol/bytes.js";
import { at, NssaError } from "../../protocol/errors.js";
import { type AccountId, formatAccountId, formatId } from "../../protocol/ids.js";
import { NONCES_MAX } from "../../protocol/queries.js";
import { tokenHoldingIn } from "../assets.js";
import type { ChainContext } from "../context.js";
import { nameOf } from "../keys/keyring.js";
import type { ChainData, Role } from "../storage/chain-data.js";

export function roleOf(id: AccountId, account: Account): Role | undefined {
  if (!isOwned(account)) return undefined;
  return { id, owner: account.owner, token: tokenHoldingIn(account)?.asset.token, nonce: account.nonce };
}

export function knownRole({ roles }: ChainData, id: AccountId): Role | undefined {
  return roles.find((role) => equalBytes(role.id, id));
}

export function assertSameRole({ data, context }: ChainContext, id: AccountId, account: Account): void {
  const known = knownRole(data, id);
  if (!known || describe(known) === describe(roleOf(id, account))) return;
  const name = nameOf(context.keyring, formatAccountId(id));
  throw new NssaError(
    "node-contradicts",
    `The node says that ${name} is ${describe(roleOf(id, account))}, and the wallet knows it as ${describe(known)}.`,
    { hint: "Use another node. If the chain was reset, run `nssa wallet account sync-private --afresh`." },
  );
}

function describe(role: Role | undefined): string {
  if (!role) return "unused";
  if (role.token) return `a holding of the token ${formatId(role.token)}`;
  return `an account of ${builtInNameOf(role.owner) ?? formatId(role.owner)}`;
}

/** A nonce never falls, so one that has shows a reset even where the blocks are gone. */
export async function haveNoncesFallen({ context, data }: ChainContext): Promise<boolean> {
  const roles = data.roles.slice(-NONCES_MAX);
  const nonces = await readNonces(
    context.client.query,
    roles.map(({ id }) => id),
  );
  return roles.some((role, index) => at(nonces, index).nonce < role.nonce);
}
