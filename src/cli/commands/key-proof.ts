import { Command, Option } from "commander";
import * as fields from "../../genesis/fields.js";
import { KEY_PROOF_VERSION, readConsensusKey } from "../../node/key-proof.js";
import { fromHex, toHex } from "../../protocol/bytes.js";
import {
  formatConsensusKey,
  keyProofMessage,
  proveConsensusKey,
  verifyKeyProof,
} from "../../protocol/consensus-key.js";
import { NssaError } from "../../protocol/errors.js";
import { formatAccountId } from "../../protocol/ids.js";
import { checkFields } from "../../system/editable.js";
import { print } from "../../system/terminal.js";
import { writeStored } from "../../system/versioned-file.js";
import { jsonOption } from "../network/options.js";
import { printJson } from "../output.js";

interface Flags {
  readonly operator: string;
  readonly chainId: string;
  readonly keyFile?: string;
  readonly publicKey?: string;
  readonly signature?: string;
  readonly out: string;
  readonly json?: boolean;
}

const HELP = `
Run it where the key is kept. It needs no node and no wallet, and what it writes holds no secret.
For a key in a device, leave out --key-file: it prints the bytes to sign with Ed25519, and then takes the signature.

Examples:
  nssa key-proof --operator nssapub1… --chain-id example-1 --key-file priv_validator_key.json
  nssa key-proof --operator nssapub1… --chain-id example-1
  nssa key-proof --operator nssapub1… --chain-id example-1 --public-key BASE64 --signature BASE64`;

export function command(): Command {
  return new Command("key-proof")
    .description(
      "Prove that a consensus key is an operator's, for `nssa wallet staking register --key-proof`",
    )
    .requiredOption("--operator <id>", "the account that will run the validator")
    .requiredOption("--chain-id <id>", "the chain")
    .addOption(
      new Option("--key-file <file>", "CometBFT's priv_validator_key.json").conflicts([
        "publicKey",
        "signature",
      ]),
    )
    .option("--public-key <key>", "of a key that has signed elsewhere, in base64 or hex")
    .option("--signature <signature>", "its signature, in base64 or hex")
    .option("--out <file>", "where to write the proof", "key-proof.json")
    .addOption(jsonOption())
    .addHelpText("after", HELP)
    .action(prove);
}

function prove(flags: Flags): void {
  const operator = checkFields(fields.publicId, flags.operator, "--operator");
  const chainId = checkFields(fields.chainId, flags.chainId, "--chain-id");
  if ((flags.keyFile ?? flags.publicKey ?? flags.signature) === undefined) {
    const message = toHex(keyProofMessage(chainId, operator));
    if (flags.json) printJson({ message });
    else print(message);
    return;
  }
  const { validator, keyProof } =
    flags.keyFile === undefined
      ? signedElsewhere(flags)
      : proveConsensusKey(readConsensusKey(flags.keyFile).seed, chainId, operator);
  if (keyProof.length !== 64 || !verifyKeyProof(validator, keyProof, chainId, operator))
    throw new NssaError("bad-key-proof", "That is not this key's signature for this operator and chain.", {
      hint: "Sign the bytes themselves, and not their hex.",
    });
  const proof = {
    version: KEY_PROOF_VERSION,
    chain_id: chainId,
    operator: formatAccountId(operator),
    consensus_key: formatConsensusKey(validator),
    signature: Buffer.from(keyProof).toString("base64"),
  };
  writeStored(flags.out, proof);
  if (flags.json) printJson({ file: flags.out, ...proof });
  else print(`Wrote ${flags.out}, for the consensus key ${proof.consensus_key}.`);
}

function signedElsewhere({ publicKey, signature = "" }: Flags): {
  validator: Uint8Array;
  keyProof: Uint8Array;
} {
  return {
    validator: checkFields(fields.consensusKey, publicKey ?? "", "--public-key"),
    keyProof: fromHex(signature.trim()) ?? Buffer.from(signature, "base64"),
  };
}
