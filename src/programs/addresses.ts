// Where the built-ins keep their accounts. The programs check each of these for themselves.
import { fromLittleEndian } from "../protocol/bytes.js";
import type { AccountId } from "../protocol/ids.js";
import { label, pdaOf, plainSha256 } from "../sdk/index.js";
import { amm } from "./amm.js";
import { ata } from "./ata.js";
import { FAUCET_SEED, faucet } from "./faucet.js";
import { PRIZES_SEED, pinata, pinataToken } from "./pinata.js";
import { VAULT_SEED_PREFIX, vault } from "./vault.js";

/** The same for either order of the two token definitions. */
export function poolAddress(x: AccountId, y: AccountId): AccountId {
  return pdaOf(amm, fromLittleEndian(x) < fromLittleEndian(y) ? plainSha256(y, x) : plainSha256(x, y));
}

export function poolVaultAddress(pool: AccountId, definition: AccountId): AccountId {
  return pdaOf(amm, plainSha256(pool, definition));
}

export function lpDefinitionAddress(pool: AccountId): AccountId {
  return pdaOf(amm, plainSha256(pool, 0, 0));
}

export function ataAddress(owner: AccountId, definition: AccountId): AccountId {
  return pdaOf(ata, plainSha256(owner, definition));
}

export function vaultAddress(user: AccountId): AccountId {
  return pdaOf(vault, plainSha256(VAULT_SEED_PREFIX, user));
}

export function faucetAddress(): AccountId {
  return pdaOf(faucet, FAUCET_SEED);
}

export function pinataAddress(): AccountId {
  return pdaOf(pinata, label("challenge"));
}

/** The program never vouches for the definition, so no more of the prize token can be minted. */
export function pinataTokenAddresses(): Record<"challenge" | "prizes" | "definition", AccountId> {
  return {
    challenge: pdaOf(pinataToken, label("challenge")),
    prizes: pdaOf(pinataToken, PRIZES_SEED),
    definition: pdaOf(pinataToken, label("definition")),
  };
}
