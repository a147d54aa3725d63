// Honest inputs, for the targets to damage.
import { encodeAppState, generateGenesis, loadGenesisConfig } from "../../src/genesis/index.js";
import { authenticatedTransfer, token } from "../../src/programs/index.js";
import { toHex, utf8 } from "../../src/protocol/bytes.js";
import { formatConsensusKey } from "../../src/protocol/consensus-key.js";
import { formatAccountId, formatId } from "../../src/protocol/ids.js";
import { dummyCommitment } from "../../src/protocol/private-account.js";
import { fieldToJson } from "../../src/protocol/queries.js";
import { accountKey } from "../../src/protocol/state-keys.js";
import { encodeTransaction } from "../../src/protocol/transaction-codec.js";
import { prove } from "../../src/zk/groth16/prover.js";
import { keysIn, localKeySet } from "../../src/zk/keys/index.js";
import { frameOf } from "../abci/support.js";
import { jar } from "../app/programs.js";
import { ADDRESS, CONFIG, fileWith } from "../genesis/samples.js";
import { shielded } from "../protocol/samples.js";
import { bytes, commit, numbered, storeFor } from "../store/helpers.js";
import {
  alice,
  bob,
  CHAIN_ID,
  GENESIS_TIME_MS,
  startChain,
  testKey,
  validatorKey,
} from "../support/chain.js";
import { TINY_JOBS, tinyCircuits } from "../support/circuits.js";
import { keysOf } from "../support/private.js";

export function frames() {
  const validator = { address: Buffer.alloc(20), power: 5 };
  const conduct = {
    lastCommit: { votes: [{ validator, blockIdFlag: 2 }] },
    misbehavior: [{ type: 1, validator, time: {} }],
  };
  return [
    frameOf("finalizeBlock", { txs: [Buffer.from("one")], height: 3, time: { seconds: 9 }, ...conduct }),
    frameOf("initChain", {
      validators: [{ pubKey: { ed25519: Buffer.alloc(4) } }],
      consensusParams: { evidence: {}, block: {} },
    }),
    frameOf("prepareProposal", { maxTxBytes: 100, height: 2 }),
    frameOf("offerSnapshot", { snapshot: { height: 1, chunks: 1 } }),
    frameOf("query", { path: Buffer.from("/a"), height: 1 }),
    frameOf("info", { abciVersion: "2.0.0" }),
  ];
}

export async function proofs() {
  const keySet = await localKeySet({ circuits: tinyCircuits() });
  const proved = await prove(keysIn(keySet), TINY_JOBS);
  return {
    manifest: keySet.manifest,
    claims: proved.map((claim, index) => ({ ...claim, circuit: TINY_JOBS[index].circuit })),
  };
}

export function stateProofs() {
  const store = storeFor();
  commit(store, numbered(300));
  const state = store.at();
  return ["key 7", "nobody"]
    .map(bytes)
    .map((key) => ({ root: state.root, key, value: state.get(key), proof: state.prove(key).data }));
}

export function genesis() {
  const overrides = { private_accounts: [{ address: ADDRESS }] };
  const document = generateGenesis(loadGenesisConfig({ file: fileWith(CONFIG), overrides }));
  // Without the large programs, which would take most of the time.
  const programs = (document.app_state.programs as { name: string }[]).filter(({ name }) =>
    /transfer|clock|vault|faucet/.test(name),
  );
  return {
    genesis: JSON.stringify({ ...document, app_state: { ...document.app_state, programs } }),
    config: CONFIG,
  };
}

export async function queries() {
  const chain = await startChain({
    inputs: { privateAccounts: [{ address: keysOf(5n).address, balance: 100n }] },
  });
  const [account, field] = [formatAccountId(alice.id), fieldToJson(dummyCommitment())];
  const appState = utf8(JSON.stringify(encodeAppState(chain.genesis)));
  return {
    genesis: {
      chainId: CHAIN_ID,
      timeMs: GENESIS_TIME_MS,
      initialHeight: 1n,
      consensusParams: {},
      validators: [],
      appState,
    },
    fields: {
      account_id: account,
      account_ids: [account],
      program_id: formatId(authenticatedTransfer.id),
      after: formatId(token.id),
      limit: 2,
      from: 1,
      level: 1,
      tx: toHex(chain.transfer(alice, bob, 1n)),
      key: toHex(accountKey(alice.id)),
      validator: formatConsensusKey(validatorKey),
      commitment: field,
      nullifier: field,
    },
    txs: [
      chain.transfer(alice, bob, 1n, { fee: 5n }),
      chain.call(token, "NewFungibleDefinition", [testKey("gold"), testKey("golds")], {
        name: "Gold",
        total_supply: 9n,
      }),
      chain.staking(alice, { kind: "stake", validator: validatorKey, amount: 5n }),
      chain.deploy(jar.bytecode),
      encodeTransaction({ ...shielded, message: { ...shielded.message, chainId: CHAIN_ID } }),
    ],
  };
}
