import { expect, test } from "vitest";
import type { BlockInfo, InitChainRequest } from "../../src/app/consensus-interface.js";
import { startCometbft } from "../support/cometbft.js";
import { waitFor } from "../support/wait.js";
import { APP_HASH, recordingApp, serve } from "./support.js";

// Our proto files are written by hand, so only the real CometBFT can show that their numbers are right.
test.each([
  ["0.38", "socket"],
  ["0.38", "grpc"],
  ["0.37", "socket"],
  ["0.37", "grpc"],
] as const)("CometBFT %s over %s and the app read each other's fields", async (line, transport) => {
  const power = 2n ** 53n + 1n;
  const events = [{ type: "note", attributes: [{ key: "k", value: "v", index: true }] }];
  const { app, calls } = recordingApp({
    initChain: ({ validators }) => ({
      appHash: APP_HASH,
      validators: [{ publicKey: validators[0]!.publicKey, power }],
      consensusParams: {
        evidence: { maxAgeBlocks: 77n, maxAgeMs: 1500n, maxBytes: 1000n },
        version: { app: 1n },
      },
    }),
    checkTx: (tx) => ({ code: tx[0] === 0 ? 5 : 0, codespace: "nssa", log: "checked" }),
    deliverTx: () => ({ code: 6, data: Uint8Array.of(1), log: "ran", gasWanted: power, gasUsed: 3n, events }),
    endBlock: () => ({
      appHash: APP_HASH,
      events,
      validatorUpdates: [],
      consensusParams: { block: { maxBytes: 2_000_000n, maxGas: -1n } },
    }),
    query: ({ data, height }) => ({
      code: 0,
      height,
      key: data,
      value: data,
      proofOps: [{ type: "t", key: data, data }],
    }),
  });
  const { port, faults } = await serve(app, transport);
  const node = await startCometbft({
    appPort: port,
    transport,
    line,
    config: { consensus: { timeout_commit: "50ms" } },
  });
  await node.waitForHeight(3);

  expect(await node.rpc("broadcast_tx_sync", { tx: "AA==" })).toMatchObject({
    code: 5,
    codespace: "nssa",
    log: "checked",
    data: "",
  });
  const { hash } = await node.rpc("broadcast_tx_sync", { tx: "AQ==" });
  const found = await waitFor("the transaction", () =>
    node.rpc("tx", { hash: Buffer.from(hash, "hex").toString("base64") }),
  );
  expect(found.tx_result).toMatchObject({
    code: 6,
    data: "AQ==",
    log: "ran",
    gas_wanted: String(power),
    gas_used: "3",
    events,
  });
  const { response } = await node.rpc("abci_query", { path: "/a", data: "01", height: "2", prove: true });
  expect(response).toMatchObject({
    height: "2",
    key: "AQ==",
    value: "AQ==",
    proofOps: { ops: [{ type: "t", key: "AQ==", data: "AQ==" }] },
  });
  expect((await node.rpc("consensus_params", { height: "2" })).consensus_params).toMatchObject({
    block: { max_bytes: "2000000", max_gas: "-1" },
    evidence: { max_age_num_blocks: "77", max_age_duration: "1500000000", max_bytes: "1000" },
    version: { app: "1" },
  });

  const { header } = (await node.rpc("block", { height: "2" })).block;
  const address = new Uint8Array(Buffer.from(header.proposer_address, "hex"));
  expect(header.app_hash).toBe("07".repeat(32));
  const blocks = calls.filter(([name]) => name === "beginBlock").map(([, block]) => block as BlockInfo);
  expect(blocks[1]).toEqual({
    height: 2n,
    timeMs: BigInt(Date.parse(header.time)),
    proposer: address,
    votes: [{ address, power, signed: true }],
    evidence: [],
  });
  const genesis = calls.find(([name]) => name === "initChain")![1] as InitChainRequest;
  expect(genesis).toMatchObject({ chainId: header.chain_id, initialHeight: 1n, timeMs: blocks[0]!.timeMs });
  expect(genesis.consensusParams.validator).toEqual({ publicKeyTypes: ["ed25519"] });
  await node.stop();
  expect(faults).toEqual([]);
});
