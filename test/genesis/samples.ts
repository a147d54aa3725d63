import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { formatAddress } from "../../src/protocol/address.js";
import { formatConsensusKey } from "../../src/protocol/consensus-key.js";
import { formatAccountId } from "../../src/protocol/ids.js";
import { viewingPublicKey } from "../../src/protocol/output.js";
import { nullifierPublicKey } from "../../src/protocol/private-account.js";
import { accountOf, keyOf, seedOf } from "../staking/harness.js";
import { tempDir } from "../support/temp.js";

export const idText = (name: string) => formatAccountId(accountOf(name));
export const keyText = (name: string) => formatConsensusKey(keyOf(name));

export const PRIVATE_KEYS = { npk: nullifierPublicKey(7n), vsk: seedOf("viewing") };
export const ADDRESS = formatAddress({ npk: PRIVATE_KEYS.npk, vpk: viewingPublicKey(PRIVATE_KEYS.vsk) });
export const BIG = 123456789012345678901234567891n;

export const CONFIG = `# Réseau d'essai
chain_id = "demo-1"
genesis_time = 2030-01-31T13:00:00.120+01:00

[parameters.staking]
unbonding_seconds = 86_400

[[validators]]
name = "Zoë"
consensus_key = "${keyText("a")}"
operator = "${idText("a")}"
stake = 5_000_000

[[faucet_payouts]]
recipient = "${idText("eve")}"
amount = 1500

[[accounts]]
id = "${idText("dora")}"
balance = ${BIG}
`;

export function fileWith(contents: string | Uint8Array, name = "network.toml") {
  const path = join(tempDir(), name);
  writeFileSync(path, contents);
  return path;
}
