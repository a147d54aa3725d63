import { ed25519 } from "@noble/curves/ed25519.js";
import protobuf from "protobufjs";
import { consensusKeyFile } from "../../src/node/cometbft/identity.js";
import { readConsensusKey } from "../../src/node/key-proof.js";
import { base64, rpc } from "./cometbft.js";
import { headerAt } from "./observe.js";

const PRECOMMIT = 2;
const SECONDS = 1_700_000_000;

function signBytes(chainId: string, height: number, hash: Uint8Array) {
  const vote = protobuf.Writer.create().fork().uint32(0x08).int32(PRECOMMIT).uint32(0x11).sfixed64(height);
  vote
    .uint32(0x22)
    .fork()
    .uint32(0x0a)
    .bytes(hash)
    .uint32(0x12)
    .fork()
    .uint32(0x08)
    .uint32(1)
    .uint32(0x12)
    .bytes(hash)
    .ldelim()
    .ldelim();
  return vote
    .uint32(0x2a)
    .fork()
    .uint32(0x08)
    .int64(SECONDS)
    .ldelim()
    .uint32(0x32)
    .string(chainId)
    .ldelim()
    .finish();
}

/** Signs two blocks at a past height with the key of a chain's only validator, and tells its node. */
export async function reportDoubleSigning(url: string, home: string, height: number) {
  const { seed } = readConsensusKey(consensusKeyFile(home));
  const { chain_id, time } = await headerAt(url, height);
  const [{ address, voting_power }] = (await rpc(url, "validators", { height: String(height) })).validators;
  const [vote_a, vote_b] = [1, 2].map((fill) => {
    const hash = Buffer.alloc(32, fill);
    return {
      type: PRECOMMIT,
      height: String(height),
      round: 0,
      block_id: { hash: hash.toString("hex"), parts: { total: 1, hash: hash.toString("hex") } },
      timestamp: new Date(SECONDS * 1000).toISOString(),
      validator_address: address,
      validator_index: 0,
      signature: base64(ed25519.sign(signBytes(chain_id, height, hash), seed)),
    };
  });
  const value = {
    vote_a,
    vote_b,
    TotalVotingPower: voting_power,
    ValidatorPower: voting_power,
    Timestamp: time,
  };
  await rpc(url, "broadcast_evidence", { evidence: { type: "tendermint/DuplicateVoteEvidence", value } });
}
