// Four nodes of the real app go through one seed's blocks, and must agree with each other and with the model.

import { expect, vi } from "vitest";
import type { BlockInfo, ValidatorUpdate } from "../../src/app/index.js";
import { toHex } from "../../src/protocol/bytes.js";
import { consensusAddress } from "../../src/protocol/consensus-key.js";
import { protocolOf } from "../../src/protocol/versions.js";
import { auditStaking } from "../../src/staking/index.js";
import { codeOf, GENESIS_TIME_MS, type MockChain, startChain } from "../support/chain.js";
import { type Seeded, seeded } from "../support/seeded.js";
import { expectBooks, expectNotes } from "./compare.js";
import { endBlock, runIntent } from "./model.js";
import { ACCIDENTS, type Accident, type Decided, Replica } from "./replica.js";
import { Traffic } from "./traffic.js";
import { isNearASwitch, tally } from "./voting.js";
import { consensusOf, DOUBLE_SIGN_PERCENT, openingBooks, STAKE, type World } from "./world.js";

const BLOCKS = 40;
const SNAPSHOT_INTERVAL = 4;

/** Gives a label for each thing that happened, so that a test can tell what its seeds reached. */
export async function simulate(world: World, seed: number) {
  const run = new Run(world, seeded(`simulation ${seed}`));
  // CheckTx reads this clock to tell when it is flooded, and a seed must not depend on the machine's speed.
  vi.useFakeTimers({ toFake: ["performance"] });
  try {
    await run.start();
    while (run.history.length < BLOCKS) await run.step();
    await run.finish();
    return run.seen;
  } catch (error) {
    const replay = `NSSA_SEED=${seed} make test-all ARGS=test/simulation`;
    if (error instanceof Error)
      error.message = `Seed ${seed} failed ${run.doing}. Replay it with: ${replay}\n${error.message}`;
    throw error;
  } finally {
    vi.useRealTimers();
    await run.close();
  }
}

class Run {
  readonly history: Decided[] = [];
  readonly seen = new Set<string>();
  doing = "at genesis";
  readonly #books = openingBooks();
  readonly #traffic: Traffic;
  readonly #replicas: Replica[] = [];
  /** It gets the blocks and nothing else, and never has an accident. */
  #steady!: MockChain;
  #genesisSet: readonly ValidatorUpdate[] = [];

  constructor(
    readonly world: World,
    readonly random: Seeded,
  ) {
    this.#traffic = new Traffic(random, world);
  }

  async start() {
    const version = this.random.chance(70) ? 1 : 2;
    const genesis = { ...this.world.genesis, protocol: protocolOf(version)! };
    this.#books.add("protocol", BigInt(version));
    this.#steady = await startChain({ store: { snapshotInterval: SNAPSHOT_INTERVAL } }, genesis);
    this.#genesisSet = (await this.#steady.initChain()).validators;
    for (const options of [{}, { store: { keepHeights: 1 } }, { store: { snapshotInterval: 3 } }])
      this.#replicas.push(await new Replica(this.random, options, genesis, this.history).start());
  }

  async step() {
    const info = this.#nextInfo();
    this.doing = `before block ${info.height}`;
    const txs =
      this.history.length === 0
        ? this.#traffic.opening(this.#steady, this.#books, info)
        : await this.#propose(info);
    const outcome = await this.#steady.block(txs, info);
    this.history.push({ info, txs, outcome });
    this.#model(this.history.at(-1)!);

    for (const [index, replica] of this.#replicas.entries()) {
      const accident = this.#accident();
      this.doing = `at block ${info.height}, on replica ${index}${accident ? ` (${accident})` : ""}`;
      await replica.follow(accident, this.#steady);
      if (accident) this.seen.add(accident);
      if (accident && outcome.consensusParams) this.seen.add("an accident at a switch");
    }
    this.doing = `after block ${info.height}, against the model`;
    await expectBooks(this.random.pick([this.#steady, ...this.#upToDate()]), this.#books);
  }

  async finish() {
    this.doing = "after the last block";
    for (const replica of this.#replicas) {
      await replica.catchUp();
      await expectBooks(replica.chain, this.#books);
      await expectNotes(replica.chain, this.#books);
      auditStaking(replica.chain.store.state);
    }
  }

  async close() {
    for (const chain of [this.#steady, ...this.#replicas.map(({ chain }) => chain)]) await chain?.close();
  }

  #upToDate() {
    return this.#replicas.filter(({ height }) => height === this.history.length).map(({ chain }) => chain);
  }

  #accident(): Accident | undefined {
    const accident = this.random.chance(isNearASwitch(BigInt(this.history.length)) ? 90 : 25)
      ? this.random.pick(ACCIDENTS)
      : undefined;
    if (accident === "restores a snapshot" && this.history.length < SNAPSHOT_INTERVAL) return undefined;
    // Replaying from genesis is slow, so it grows rarer as the chain grows.
    return accident === "loses its data" && this.random.below(this.history.length) > 5 ? undefined : accident;
  }

  /** Each mempool hears its own part of the traffic. The block is a proposer's, or holds whatever was sent. */
  async #propose(info: BlockInfo) {
    const { random } = this;
    const sent = this.#traffic.next(this.#steady, this.#books, info);
    const nodes = this.#upToDate();
    for (const node of nodes) {
      const heard = sent.filter(() => random.chance(85));
      await node.submit(...(random.chance(20) ? random.shuffled(heard) : heard));
    }
    const vote = (txs: Uint8Array[]) =>
      Promise.all(nodes.map(({ app }) => app.processProposal({ ...info, txs })));
    let txs = sent;
    // A round whose block is not the last leaves only caches behind.
    for (let rounds = random.pick([0, 0, 1, 1, 2]); rounds > 0 && nodes.length > 0; rounds--) {
      const { app, mempool } = random.pick(nodes);
      txs = [
        ...(await app.prepareProposal({
          ...info,
          txs: mempool,
          maxTxBytes: random.pick([2_000, 1_000_000]),
        })),
      ];
      expect(await vote(txs), "votes on an honest proposal").not.toContain(false);
    }
    if (txs === sent && random.chance(50)) expect(new Set(await vote(txs)).size, "votes").toBeLessThan(2);
    return txs;
  }

  #model({ info, txs, outcome }: Decided) {
    const books = this.#books;
    const enacted = tally(books, info.height, this.#setAt(Number(info.height) + 1));
    expect(outcome.consensusParams !== undefined, "a switch, against the model").toBe(enacted !== undefined);
    if (enacted) this.seen.add(enacted);
    if (info.evidence.length > 0 && books.get("burned") === 0n)
      books.move("stake/rogue/rogue", "burned", (STAKE * DOUBLE_SIGN_PERCENT) / 100n);
    for (const [index, result] of outcome.results.entries()) {
      const intent = this.#traffic.intentOf(txs[index]!);
      this.doing = `at transaction ${index} of block ${info.height} (${intent.kind}: ${result.log || "ok"})`;
      expect(result.code === 0, "success, against the model").toBe(
        runIntent(books, intent, { ...info, result }),
      );
      this.seen.add(codeOf(result)!);
      if (result.code === 0) this.seen.add(intent.kind);
    }
    endBlock(books, info.height);
    for (const { type } of [...outcome.beginEvents, ...outcome.events]) this.seen.add(type);
  }

  /** An update from block H counts from H + 2. */
  #setAt(height: number) {
    const updates = this.history
      .slice(0, Math.max(0, height - 2))
      .flatMap(({ outcome }) => outcome.validatorUpdates);
    const latest = new Map(
      [...this.#genesisSet, ...updates].map((update) => [toHex(update.publicKey), update]),
    );
    return [...latest.values()].filter(({ power }) => power > 0n);
  }

  #validatorsAt(height: number) {
    return this.#setAt(height).map(({ publicKey, power }) => ({
      address: consensusAddress(publicKey),
      power,
    }));
  }

  #nextInfo(): BlockInfo {
    const { random } = this;
    const last = this.history.at(-1)?.info;
    const height = this.history.length + 1;
    const offence = last && {
      kind: "duplicate-vote" as const,
      address: consensusAddress(consensusOf("rogue").validator),
      power: 1n,
      totalPower: 1n,
      height: last.height,
      timeMs: last.timeMs,
    };
    return {
      height: BigInt(height),
      timeMs: last ? last.timeMs + 400n + BigInt(random.below(1_000)) : GENESIS_TIME_MS,
      proposer: random.pick(this.#validatorsAt(height)).address,
      votes: last
        ? this.#validatorsAt(height - 1).map((voter) => ({ ...voter, signed: random.chance(75) }))
        : [],
      evidence: offence && random.chance(4) ? [offence] : [],
    };
  }
}
