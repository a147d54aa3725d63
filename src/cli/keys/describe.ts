import { sha256, toHex } from "../../protocol/bytes.js";
import { print } from "../../system/terminal.js";
import type { KeySet } from "../../zk/keys/files.js";
import { type AnyManifest, encodeKeyManifest } from "../../zk/keys/manifest.js";
import { printTable } from "../output.js";

export const CIRCUITS_OPTION = [
  "--circuits <dir>",
  "a folder of circuits to use in place of this release's",
] as const;

const TRUST = {
  local: "local (for development: whoever made them must be trusted)",
  ceremony: "ceremony",
} as const;

export function printKeySet({ manifest, directory }: KeySet<AnyManifest>): void {
  printTable([
    ["Folder", directory],
    ["Label", TRUST[manifest.label]],
    ["Circuit hash", manifest.circuit_hash],
    ["In a proposal", toHex(sha256(encodeKeyManifest(manifest)))],
  ]);
  print("");
  printTable([
    ["Circuit", "Public inputs", "Proving key", "SHA-256"],
    ...Object.entries(manifest.circuits).map(([circuit, { verifying_key, proving_key }]) => {
      return [
        circuit,
        String(verifying_key.inputs.length - 1),
        `${(proving_key.size / 1e6).toFixed(1)} MB`,
        proving_key.sha256,
      ];
    }),
  ]);
}
