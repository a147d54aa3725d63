// Where the built-ins keep their accounts. The programs check each of these for themselves.

import { fromLittleEndian } from "../protocol/bytes.js";
import type { AccountId } from "../protocol/ids.js";
import { publicPda } from "../protocol/ids.js";
import { label, plainSha256 } from "../sdk/index.js";
import { FAUCET_SEED } from "./faucet.js";
import { BUILT_IN_IDS } from "./ids.js";
import { PRIZES_SEED } from "./pinata.js";
import { VAULT_SEED_PREFIX } from "./vault.js";

/** The same for either order of the two token definitions. */
export function poolAddress(x: AccountId, y: AccountId): AccountId {
  return publicPda(
    BUILT_IN_IDS.amm,
    fromLittleEndian(x) < fromLittleEndian(y) ? plainSha256(y, x) : plainSha256(x, y),
  );
}

export function poolVaultAddress(pool: AccountId, definition: AccountId): AccountId {
  return publicPda(BUILT_IN_IDS.amm, plainSha256(pool, definition));
}

export function lpDefinitionAddress(pool: AccountId): AccountId {
  return publicPda(BUILT_IN_IDS.amm, plainSha256(pool, 0, 0));
}

export function ataAddress(owner: AccountId, definition: AccountId): AccountId {
  return publicPda(BUILT_IN_IDS.ata, plainSha256(owner, definition));
}

export function vaultAddress(user: AccountId): AccountId {
  return publicPda(BUILT_IN_IDS.vault, plainSha256(VAULT_SEED_PREFIX, user));
}

export function faucetAddress(): AccountId {
  return publicPda(BUILT_IN_IDS.faucet, FAUCET_SEED);
}

export function pinataAddress(): AccountId {
  return publicPda(BUILT_IN_IDS.pinata, label("challenge"));
}

/** The program never vouches for the definition, so no more of the prize token can be minted. */
export function pinataTokenAddresses(): Record<"challenge" | "prizes" | "definition", AccountId> {
  return {
    challenge: publicPda(BUILT_IN_IDS.pinata_token, label("challenge")),
    prizes: publicPda(BUILT_IN_IDS.pinata_token, PRIZES_SEED),
    definition: publicPda(BUILT_IN_IDS.pinata_token, label("definition")),
  };
}
