import { secp256k1 } from "@noble/curves/secp256k1.js";
import {
  type EncryptedOutput,
  type Note,
  type OutputPlace,
  sealOutput,
  viewingPublicKey,
} from "../protocol/output.js";
import type { PrivateAddress } from "../protocol/private-account.js";

export function encryptOutput(
  note: Note,
  to: PrivateAddress,
  place: OutputPlace,
  ephemeralSecret: Uint8Array = secp256k1.utils.randomSecretKey(),
): EncryptedOutput {
  return sealOutput(note, to, place, {
    ephemeralKey: viewingPublicKey(ephemeralSecret),
    sharedPoint: secp256k1.getSharedSecret(ephemeralSecret, to.vpk, true),
  });
}
