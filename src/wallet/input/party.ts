// Works out what a label, an id or an address refers to.

import { formatAddress } from "../../protocol/address.js";
import { equalBytes } from "../../protocol/bytes.js";
import { NssaError } from "../../protocol/errors.js";
import { type AccountId, formatAccountId, parseId, tryParseId } from "../../protocol/ids.js";
import type { PrivateAddress } from "../../protocol/private-account.js";
import { quote, someOf } from "../../protocol/text.js";
import type { Chain } from "../chain-session.js";
import {
  findLabel,
  idOfKeys,
  type Keyring,
  keysWithId,
  LABEL_LENGTH_MAX,
  labelOf,
  privateKeysOf,
} from "../keys/keyring.js";
import type { PrivateKeys, PublicKeys } from "../keys/types.js";
import { looksLikeAddress, parseAddress } from "../keys/viewing.js";
import { noWallet } from "../storage/keyring-file.js";

/** `target` is the same however the party was written, and `name` is what messages call it. */
export type Party = { readonly target: string; readonly name: string } & (
  | { readonly kind: "public"; readonly id: AccountId; readonly keys: PublicKeys | undefined }
  /** Every account under a private key. `id` is the main one's. */
  | { readonly kind: "keys"; readonly id: AccountId; readonly keys: PrivateKeys }
  /** One private account of this wallet, other than a main one. */
  | { readonly kind: "note"; readonly id: AccountId; readonly keys: PrivateKeys }
  /** A private account that this wallet cannot open. */
  | { readonly kind: "hidden"; readonly id: AccountId; readonly keys?: undefined }
  | { readonly kind: "address"; readonly address: PrivateAddress; readonly keys?: undefined }
);

/** True for text that is meant as a label, whether or not the wallet has it. */
export function isLabelLike(text: string): boolean {
  const trimmed = text.trim();
  const couldBeId = /^(0x)?[0-9A-Za-z]{32,}$/.test(trimmed) || trimmed.includes("/");
  return !couldBeId && !looksLikeAddress(text) && trimmed.length <= LABEL_LENGTH_MAX;
}

/** Without the chain, any private id other than a main account's is `hidden`. */
export function findParty(keyring: Keyring, text: string): Party {
  const written = findLabel(keyring, text)?.target ?? text;
  const named = (target: string): { target: string; name: string } => ({
    target,
    name: labelOf(keyring, target) ?? target,
  });
  if (looksLikeAddress(written)) {
    const address = parseAddress(written);
    const keys = privateKeysOf(keyring).find(
      ({ npk, vpk }) => npk === address.npk && equalBytes(vpk, address.vpk),
    );
    if (keys) return { kind: "keys", id: keys.id, keys, ...named(idOfKeys(keys)) };
    return { kind: "address", address, ...named(formatAddress(address)) };
  }
  if (isLabelLike(written)) throw unknownLabel(keyring, text);

  const id = parseId(written);
  const keys = keysWithId(keyring, id);
  const visibility = tryParseId(written)?.visibility ?? keys?.visibility ?? "public";
  if (keys && keys.visibility !== visibility) throw wrongPrefix(written, idOfKeys(keys));
  const names = named(formatAccountId(id, visibility));
  if (keys?.visibility === "private") return { kind: "keys", id, keys, ...names };
  return visibility === "public" ? { kind: "public", id, keys, ...names } : { kind: "hidden", id, ...names };
}

export async function resolveParty(chain: Chain, text: string, { sync = true } = {}): Promise<Party> {
  if (!chain.context.isStored && isLabelLike(text)) throw noWallet(chain.context.home);
  const party = findParty(chain.keyring, text);
  if (party.kind !== "hidden" && party.kind !== "public") return party;
  // Asking the node about a private id would reveal it, so one that has lost its prefix is looked for here first.
  const notes = party.kind === "hidden" && sync ? await chain.notes() : chain.data.scan.notes;
  const note = notes.find(({ id }) => equalBytes(id, party.id));
  const keys = note && keysWithId(chain.keyring, note.keysId);
  if (keys?.visibility !== "private") return party;
  const target = formatAccountId(party.id, "private");
  if (tryParseId(text)?.visibility === "public") throw wrongPrefix(text, target);
  return { kind: "note", id: party.id, keys, target, name: labelOf(chain.keyring, target) ?? target };
}

function wrongPrefix(written: string, meant: string): NssaError {
  return new NssaError(
    "ambiguous-account",
    `${quote(written.trim())} has the id of this wallet's ${meant}.`,
    {
      hint: "Correct its prefix, or use its label.",
    },
  );
}

function unknownLabel({ labels }: Keyring, text: string): NssaError {
  const list = labels.length > 0 ? `The labels are ${someOf(labels.map(({ name }) => name))}. ` : "";
  return new NssaError(
    "unknown-account",
    `${quote(text)} is not a label in this wallet, an id or an address.`,
    {
      hint: `${list}\`nssa wallet account new public --label NAME\` makes an account.`,
    },
  );
}

/** For a party that has no account which a transaction could use. */
export function notOurs(party: Party, need: string): NssaError {
  if (party.kind === "hidden") {
    return new NssaError("unknown-account", `${party.name} is not in this wallet, and ${need}.`, {
      hint: "Only its holder can use a private account. To pay someone privately, ask for their address (nssa1…).",
    });
  }
  if (party.keys) {
    return new NssaError("view-only", `This wallet has only the viewing key of ${party.name}, and ${need}.`, {
      hint: "Use the wallet that holds its recovery phrase.",
    });
  }
  return new NssaError("missing-key", `This wallet has no key for ${party.name}, and ${need}.`, {
    hint: "`nssa wallet account list` shows its accounts. Pass --home for another wallet.",
  });
}

/** The id from which an owner's associated accounts and vault derive. */
export function lastingId(owner: Party): AccountId {
  if (owner.kind !== "address" && owner.kind !== "note") return owner.id;
  throw new NssaError("bad-owner", `${owner.name} cannot own an associated account or a vault.`, {
    hint: "Give a public account or a private label: the wallet can always find those again.",
  });
}
