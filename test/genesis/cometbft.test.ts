import { Comet38Client, Tendermint37Client } from "@cosmjs/tendermint-rpc";
import { expect, onTestFinished, test } from "vitest";
import { createApp } from "../../src/app/index.js";
import {
  type GenesisDocument,
  generateGenesis,
  genesisHash,
  loadGenesisConfig,
  parseGenesis,
} from "../../src/genesis/index.js";
import { WORD_MAX } from "../../src/protocol/limits.js";
import { PARAMETER_RULES } from "../../src/protocol/parameters.js";
import { openTemporaryStore } from "../../src/store/index.js";
import { serve } from "../abci/support.js";
import { accountOf } from "../staking/harness.js";
import { startCometbft } from "../support/cometbft.js";
import { ADDRESS, idText } from "./samples.js";

test.each([
  ["0.37", Tendermint37Client],
  ["0.38", Comet38Client],
] as const)(
  "CometBFT %s runs a genesis at the limits, serves it with the same hash, and cosmjs reads it",
  async (line, client) => {
    const config = loadGenesisConfig({
      preset: "testnet",
      overrides: {
        genesis_time: "2020-01-01T00:00:10.500Z",
        initial_height: 1_000,
        parameters: { staking: { unbonding_seconds: PARAMETER_RULES.staking.unbondingSeconds.max } },
        private_accounts: [{ address: ADDRESS }],
        faucet_payouts: [{ recipient: idText("eve"), amount: 5 }],
      },
    });
    const store = openTemporaryStore();
    const app = await createApp({ store });
    const { port, faults } = await serve(app, "socket");
    let document!: GenesisDocument;
    const node = await startCometbft({
      appPort: port,
      line,
      genesis: (consensusKey) => {
        const validator = { name: "<Zoë>", consensusKey, operator: accountOf("a"), stake: WORD_MAX / 2n };
        document = generateGenesis(config, { validators: [validator] });
        return document;
      },
    });
    onTestFinished(async () => {
      await node.stop();
      await app.close();
      await store.close();
    });
    await node.waitForHeight(1_002);

    const served = (await node.rpc("genesis")).genesis;
    const chunk = Buffer.from((await node.rpc("genesis_chunked", { chunk: "0" })).data, "base64").toString();
    expect([parseGenesis(served).hash, genesisHash(JSON.parse(chunk))]).toEqual(
      Array(2).fill(genesisHash(document)),
    );

    // An update replaces a whole group, so InitChain's, of the app version, must name no other.
    // With no height CometBFT looks one past its newest block, which it may not have run yet.
    expect((await node.rpc("consensus_params", { height: "1002" })).consensus_params).toMatchObject(
      document.consensus_params,
    );

    const cosmjs = await client.connect(node.url);
    expect((await cosmjs.genesis()).consensusParams.evidence.maxAgeNumBlocks).toBe(100_000);
    expect((await cosmjs.validatorsAll()).validators[0]!.votingPower).toBe(
      BigInt(document.validators[0]!.power),
    );
    expect((await cosmjs.block(1_002)).block.header.version.app).toBe(2);

    // Each line reports votes in a field of its own.
    const { value } = (await node.rpc("abci_query", { path: "/validators" })).response;
    const [{ uptime }] = JSON.parse(Buffer.from(value, "base64").toString()).validators;
    expect([uptime.counted > 0, uptime.missed]).toEqual([true, 0]);
    expect(faults).toEqual([]);
  },
);
