// Looks at what a draft would do, whichever command or program does it.

import type { AccountChange, Preview, PreviewedCall } from "../../client/index.js";
import { pinataTokenAddresses, vaultAddress } from "../../programs/addresses.js";
import { builtInNameOf } from "../../programs/ids.js";
import { isOwned } from "../../protocol/account.js";
import { equalBytes } from "../../protocol/bytes.js";
import { type AccountId, formatAccountId } from "../../protocol/ids.js";
import { publicIdsOf } from "../../protocol/transaction.js";
import { isNative, tokenHoldingIn } from "../assets.js";
import type { Chain } from "../chain-session.js";
import { keysWithId, nameOf } from "../keys/keyring.js";
import { Outbox } from "../spending/outbox.js";
import { type Owner, ownerRisk } from "./owner-risk.js";
import { isPoolVault } from "./pool-vault.js";
import { Loss, type Risk } from "./risk.js";

/** `checkedIds` were given with a checksum. */
export async function risksIn(
  chain: Chain,
  preview: Preview,
  checkedIds: readonly AccountId[],
): Promise<Risk[]> {
  const risks: (Risk | undefined)[] = [];
  for (const change of preview.changes) {
    risks.push(
      nativeRisk(chain, change),
      await vaultRisk(chain, change),
      await tokenRisk(chain, preview, change),
    );
  }
  for (const call of preview.calls) {
    const owner = unsignedOwnerIn(call);
    if (owner)
      risks.push(
        await ownerRisk(
          chain,
          owner,
          checkedIds.some((id) => equalBytes(id, owner.id)),
        ),
      );
  }
  return risks.filter((risk) => risk !== undefined);
}

const nameIn = ({ keyring }: Chain, { id, visibility }: AccountChange): string =>
  nameOf(keyring, formatAccountId(id, visibility));

/** The chain allows it, but these programs have no instruction that lowers a native balance. */
function nativeRisk(chain: Chain, change: AccountChange): Risk | undefined {
  const owner = builtInNameOf(change.after.owner);
  const canPayOut = !owner || owner === "authenticated_transfer" || owner === "pinata";
  if (canPayOut || change.after.balance <= change.before.balance) return undefined;
  const what = owner === "token" ? "a token's account" : `an account of the ${owner} program`;
  return new Loss(
    "wrong-asset",
    `${nameIn(chain, change)} is ${what}, so native tokens sent to it could never be spent.`,
    "Pay an account of native tokens, or a new one. To send a token, use `nssa wallet token send`.",
  );
}

/** Only an account of native tokens can spend what it claims from its vault. */
async function vaultRisk(chain: Chain, change: AccountChange): Promise<Risk | undefined> {
  const { id, before, after } = change;
  if (isOwned(before) || !isOwned(after) || isNative(after) || !keysWithId(chain.keyring, id))
    return undefined;
  const vault = vaultAddress(id);
  const { balance } = await chain.client.account(vault);
  const isOnItsWay = new Outbox(chain).pending.some(({ signed }) =>
    publicIdsOf(signed.tx).some((id) => equalBytes(id, vault)),
  );
  if (balance === 0n && !isOnItsWay) return undefined;
  const name = nameIn(chain, change);
  return new Loss(
    "vault-waiting",
    `${balance || "A payment"} waits in the vault of ${name}, and could never be spent once this gives the account to another program.`,
    `Use another account here, and claim the vault with \`nssa wallet vault claim --to ${name}\`.`,
  );
}

/** A pool pays out by its reserves, so what is sent to its vault in any other way belongs to nobody. */
async function tokenRisk(chain: Chain, { calls }: Preview, change: AccountChange): Promise<Risk | undefined> {
  const { id, visibility, before, after } = change;
  const [held, holds] = [tokenHoldingIn(before), tokenHoldingIn(after)];
  // One that has signed has a key, and so is no program's.
  if (!held || !holds || holds.amount <= held.amount || visibility === "private" || before.nonce > 0n)
    return undefined;
  if (equalBytes(id, pinataTokenAddresses().prizes)) {
    const message = `${nameIn(chain, change)} holds the token piñata's prizes, which anyone can win.`;
    return new Loss("bad-recipient", message, "Check the recipient.");
  }
  const isTraded = calls.some(
    ({ program, accounts }) =>
      builtInNameOf(program.id) === "amm" &&
      accounts.some((role) => role.name.startsWith("vault_") && equalBytes(role.id, id)),
  );
  if (isTraded || keysWithId(chain.keyring, id) || !(await isPoolVault(chain, id, holds.asset.token)))
    return undefined;
  return new Loss(
    "bad-recipient",
    `${nameIn(chain, change)} is a pool's vault. Tokens sent to it are not added to the pool, and nobody can take them out.`,
    "Use `nssa wallet amm add-liquidity`, or a swap.",
  );
}

/** Vaults and associated accounts take funds for an id that has never shown that it has a key. */
function unsignedOwnerIn({ program, instruction, args, accounts }: PreviewedCall): Owner | undefined {
  const called = `${builtInNameOf(program.id)}.${instruction.name}`;
  if (called === "vault.Transfer" && args) return { id: args.recipient_id as AccountId, of: "vault" };
  const [owner] = accounts;
  return called === "ata.Create" && owner?.visibility === "public"
    ? { id: owner.id, of: "associated account" }
    : undefined;
}
