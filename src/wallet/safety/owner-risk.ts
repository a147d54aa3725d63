// Whether anyone has a key to an id that is paid without signing.

import type { Client } from "../../client/index.js";
import { unlessRefused } from "../../client/rpc/transport.js";
import {
  faucetAddress,
  pinataAddress,
  pinataTokenAddresses,
  vaultAddress,
} from "../../programs/addresses.js";
import { CLOCK_ACCOUNTS } from "../../programs/clock.js";
import { BUILT_IN_IDS, builtInNameOf } from "../../programs/ids.js";
import { type Account, isOwned, NO_OWNER } from "../../protocol/account.js";
import { equalBytes, toHex, wordsToBytes } from "../../protocol/bytes.js";
import { completionsOf, isSlipOf, mayBeCutOff } from "../../protocol/id-slips.js";
import { type AccountId, formatAccountId, formatId, type ProgramId, tryParseId } from "../../protocol/ids.js";
import { mapAtOnce } from "../../system/at-once.js";
import { isNative } from "../assets.js";
import type { Chain } from "../chain-session.js";
import { type Keyring, keysWithId, nameOf } from "../keys/keyring.js";
import { Loss, type Risk } from "./risk.js";

export interface Owner {
  readonly id: AccountId;
  readonly of: "vault" | "associated account";
}

export async function ownerRisk(
  chain: Chain,
  { id, of }: Owner,
  hasChecksum: boolean,
): Promise<Risk | undefined> {
  const { client, keyring, data } = chain;
  if (keysWithId(keyring, id) || data.scan.notes.some((note) => equalBytes(note.id, id))) return undefined;
  const lost = (what: string): Risk =>
    new Loss(
      "bad-recipient",
      `${formatId(id)} ${what}, so nobody could ever spend from its ${of}.`,
      "Ask the recipient for their id again.",
    );
  const keyless = keylessKind(chain, id);
  if (keyless) return lost(`is ${keyless}`);

  const account = await client.account(id);
  if (isOwned(account)) {
    if (of === "vault" && !isNative(account)) return lost("belongs to another program");
    // An account with a key signs for its first use, unless genesis made it.
    const kind = account.nonce === 0n && (await unsignedKind(client, id, account));
    return kind ? lost(`is ${kind}`) : undefined;
  }
  if (hasChecksum) return undefined;
  const hashed = await hashKind(client, id);
  if (hashed) return lost(`is ${hashed}`);
  const meant = ownIds(keyring).find((known) => isSlipOf(id, known)) ?? (await usedCompletion(client, id));
  if (meant) return lost(`is a miscopy of ${nameOf(keyring, formatAccountId(meant))}`);

  const other = otherIds(chain).find((known) => isSlipOf(id, known));
  const doubt = other
    ? `It is almost ${nameOf(keyring, formatAccountId(other))}, so one of the two is miscopied.`
    : mayBeCutOff(id)
      ? "It is shorter than nearly all ids, and may have lost its last character."
      : "A bare id has no checksum.";
  return `${formatId(id)} has never been used. ${doubt} If it is wrong, what its ${of} gets is lost. An id that starts with nssapub1 is checked.`;
}

const ownIds = ({ keys }: Keyring): AccountId[] => keys.map(({ id }) => id);

function otherIds({ keyring, data }: Chain): AccountId[] {
  const labelled = keyring.labels.flatMap(({ target }) => tryParseId(target)?.id ?? []);
  return [...labelled, ...data.sent.flatMap(({ accounts }) => accounts)];
}

/** What the wallet can tell by itself. */
function keylessKind(chain: Chain, id: AccountId): string | undefined {
  const { challenge, prizes, definition } = pinataTokenAddresses();
  const kinds: Record<string, readonly Uint8Array[]> = {
    "the faucet": [faucetAddress()],
    "a clock": CLOCK_ACCOUNTS,
    "a piñata": [pinataAddress(), challenge, prizes, definition],
    "all zeros": [NO_OWNER],
    "a program's id": Object.values(BUILT_IN_IDS),
    "a transaction's hash": chain.data.sent.map(({ hash }) => hash),
    "a vault itself": [...ownIds(chain.keyring), ...otherIds(chain)].map(vaultAddress),
  };
  return Object.entries(kinds).find(([, ids]) => ids.some((known) => equalBytes(known, id)))?.[0];
}

/** Of an account that is in use and has never signed. One of a deployed program's may be that program's to spend. */
async function unsignedKind(client: Client, id: AccountId, account: Account): Promise<string | undefined> {
  const owner = builtInNameOf(account.owner);
  if (owner && owner !== "authenticated_transfer" && owner !== "token")
    return `an account of the ${owner} program`;
  const [first] = (await client.searchTransactions({ account: id }, { limit: 1 }).catch(unlessRefused)) ?? [];
  const isBuiltIns = (program: ProgramId): boolean => builtInNameOf(program) !== undefined;
  const isMadeByBuiltIn =
    first?.tx?.kind === "private"
      ? first.tx.message.disclosedHashes.some(
          ({ input, output }) => equalBytes(output, id) && isBuiltIns(wordsToBytes(input.slice(2, 4))),
        )
      : first?.call &&
        isBuiltIns(first.call.programId) &&
        first.call.accounts.some(
          (role) => equalBytes(role.id, id) && /^(vault|ata$|lp_)/.test(role.name ?? ""),
        );
  return isMadeByBuiltIn ? "a vault or another account that a built-in program made" : undefined;
}

/** Other things on a chain that are 32 bytes long, and get pasted. */
async function hashKind(client: Client, id: AccountId): Promise<string | undefined> {
  if (await client.rpc.transaction(id).catch(unlessRefused)) return "a transaction's hash";
  if ((await client.rpc.heightOfBlock(id).catch(unlessRefused)) !== undefined) return "a block's hash";
  if (toHex(id) === (await client.chain()).genesisId) return "the chain's genesis id";
  return (await client.findProgram(id)) && "a program's id";
}

async function usedCompletion(client: Client, id: AccountId): Promise<AccountId | undefined> {
  const completions = completionsOf(id);
  const accounts = await mapAtOnce(completions, (whole) => client.account(whole));
  return completions[accounts.findIndex(isOwned)];
}
