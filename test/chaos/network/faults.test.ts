// One four-validator localnet, under load from start to end, meets each fault in turn.
import { randomInt } from "node:crypto";
import { readFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { logFile } from "../../../src/node/home/home.js";
import { type Role, runningAs } from "../../../src/node/running.js";
import { formatAccountId } from "../../../src/protocol/ids.js";
import type { PrivateTransaction } from "../../../src/protocol/transaction.js";
import { decodeTransaction } from "../../../src/protocol/transaction-codec.js";
import { updateConfig } from "../../../src/wallet/storage/config.js";
import { CHAIN_ID, FUNDS } from "../../support/chain.js";
import { rpc } from "../../support/cometbft.js";
import { startLocalnet, type TestLocalnet } from "../../support/localnet.js";
import { seeded, seedsToRun } from "../../support/seeded.js";
import { waitFor } from "../../support/wait.js";
import { audit } from "./audit.js";
import { limitFileSize, startOnSmallDisk } from "./disks.js";
import { flood } from "./flood.js";
import { proxyPeers } from "./links.js";
import { Load, PAYEE, queryAt, SENDERS, transferOf } from "./load.js";

const NODES = [0, 1, 2, 3];
const ON_SMALL_DISK = 3;
const KILLS = 52;
const ROLES = ["app", "cometbft"] as const;
const [seed] = seedsToRun(1, randomInt(2 ** 32));

let net: TestLocalnet;
let links: Awaited<ReturnType<typeof proxyPeers>>;
let disk: Awaited<ReturnType<typeof startOnSmallDisk>>;
let load: Load;
let urls: string[];
const report = [`NSSA_SEED=${seed}`];

beforeAll(async () => {
  const accounts = [...SENDERS, PAYEE].map(({ id }) => ({ id: formatAccountId(id), balance: FUNDS }));
  net = await startLocalnet({ validators: NODES.length, genesis: { chain_id: CHAIN_ID, accounts } });
  // In a flood of bad proofs, a true one is told "busy" many times before its turn comes.
  await updateConfig(net.walletHome, { wait_seconds: 170 });
  await net.stop();
  links = await proxyPeers(net, NODES);
  disk = await startOnSmallDisk(net, ON_SMALL_DISK);
  await net.start();
  urls = NODES.map((node) => net.url(node));
  load = new Load(urls, seeded(`load ${seed}`));
  await recovery();
});

afterAll(async () => {
  await load?.stop();
  links?.close();
  process.stdout.write(`\n${report.join("\n")}\n\n`);
});

const pidOf = (node: number, role: Role) => runningAs(net.home(node), role)?.pid;
const restartsOf = (node: number) => runningAs(net.home(node), "supervisor")!.restarts ?? 0;
const highest = async (nodes = NODES) =>
  Math.max(...(await Promise.all(nodes.map((node) => net.height(node)))));
const hasLogged = (node: number, line: RegExp) => line.test(readFileSync(logFile(net.home(node)), "utf8"));
const without = (...left: number[]) => NODES.filter((node) => !left.includes(node));

/** Signals a process of this localnet, if it is running. */
function signal(node: number, role: Role, name: NodeJS.Signals) {
  const pid = pidOf(node, role);
  try {
    return pid !== undefined && process.kill(pid, name);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ESRCH") return false;
    throw error;
  }
}

/** Until a transfer that is signed from now on has been committed. */
async function progress() {
  const signed = load.transfers.length;
  await waitFor("a new transfer to commit", () =>
    load.transfers.slice(signed).some(({ committedBy }) => committedBy),
  );
}

async function recovery() {
  await progress();
  const height = await waitFor("every node to answer", () => highest());
  await Promise.all(NODES.map((node) => net.waitForHeight(height + 1, node)));
}

describe(`with NSSA_SEED=${seed}`, () => {
  test(`the chain goes on through ${KILLS} kills of an app or a CometBFT, of one node or of several at once`, async () => {
    const random = seeded(`kills ${seed}`);
    const kills = { app: 0, cometbft: 0 };
    // In turns, since a supervisor waits ever longer to restart a node that keeps dying young.
    let turns: number[] = [];
    while (kills.app + kills.cometbft < KILLS) {
      if (turns.length === 0) turns = random.shuffled(NODES);
      for (const node of turns.splice(0, random.pick([1, 1, 2, 2, 4]))) {
        // The second blow falls while the node is starting again, and perhaps replaying a block.
        for (let blows = random.pick([1, 1, 2]), last: number | undefined; blows > 0; blows--) {
          const role = random.pick(ROLES);
          await waitFor(
            `node ${node} to run`,
            () => pidOf(node, "cometbft") && (pidOf(node, "app") ?? last) !== last,
          );
          last = pidOf(node, "app");
          await setTimeout(random.below(600));
          if (signal(node, role, "SIGKILL")) kills[role]++;
        }
      }
      await progress();
    }
    await recovery();
    report.push(`Killed an app ${kills.app} times, and a CometBFT ${kills.cometbft} times.`);
    expect(NODES.reduce((sum, node) => sum + restartsOf(node), 0)).toBeGreaterThanOrEqual(50);
  });

  test.each(ROLES)(
    "three nodes go on while the fourth's %s is paused, and it then catches up",
    async (role) => {
      const node = seeded(`pause ${role} ${seed}`).pick(NODES);
      const restarts = restartsOf(node);
      expect(signal(node, role, "SIGSTOP")).toBe(true);
      try {
        await net.waitForBlocks(5, without(node)[0]);
        await progress();
      } finally {
        signal(node, role, "SIGCONT");
      }
      await recovery();
      expect(restartsOf(node)).toBe(restarts);
    },
  );

  test("three nodes go on without one that is cut off, halves make no block, and healing ends both", async () => {
    const [alone, partner] = seeded(`partition ${seed}`).shuffled(NODES) as [number, number];
    links.cutOff([alone]);
    try {
      const cutAt = await highest();
      await net.waitForHeight(cutAt + 5, partner);
      await progress();
      expect(await net.height(alone)).toBeLessThanOrEqual(cutAt + 1);

      links.cutOff([alone, partner]);
      const halvedAt = await highest();
      await setTimeout(6_000);
      expect(await highest()).toBeLessThanOrEqual(halvedAt + 1);
    } finally {
      links.heal();
    }
    await recovery();
  });

  test("an app that cannot write its data stops and says why, and its node comes back", async () => {
    const node = seeded(`file size ${seed}`).pick(without(ON_SMALL_DISK));
    const restarts = restartsOf(node);
    limitFileSize(pidOf(node, "app")!);
    await waitFor("the node to stop", () => restartsOf(node) > restarts);
    expect(hasLogged(node, /"level":"fatal".*The (state|search index) in .* could not be written/)).toBe(
      true,
    );
    await recovery();
  });

  test("a node whose disk is full stops and says why, the rest go on, and it returns once there is room", async () => {
    const restarts = restartsOf(ON_SMALL_DISK);
    try {
      await waitFor("the node to fail, and fail again", () => {
        disk.fill();
        return restartsOf(ON_SMALL_DISK) > restarts + 1;
      });
      await progress();
      expect(hasLogged(ON_SMALL_DISK, /"cause":".*no space left/i)).toBe(true);
    } finally {
      disk.free();
    }
    await recovery();
  });

  /** Floods all four nodes for 20 blocks, and for as long as a private transfer takes. */
  async function survive(what: string, make: Parameters<typeof flood>[1]) {
    const [restarts, committed] = [NODES.map(restartsOf), load.committed];
    const { sent, answers, seconds } = await flood(urls, make, () =>
      Promise.all([net.waitForBlocks(20).then(progress), payPrivately()]),
    );
    const honest = load.committed - committed;
    report.push(
      `${sent} ${what} in ${seconds} s, beside ${honest} honest transfers: ${JSON.stringify(answers)}`,
    );
    expect(NODES.map(restartsOf)).toEqual(restarts);
    expect(honest).toBeGreaterThan(5 * SENDERS.length);
    expect(answers.ok).toBeUndefined();
    return answers;
  }

  async function payPrivately(): Promise<string> {
    const label = `savings-${randomInt(2 ** 32)}`;
    await net.wallet(["account", "new", "private", "--label", label]);
    const sent = await net.wallet(
      `auth-transfer send --from alice-private --to ${label} --amount 9`.split(" "),
    );
    expect(sent.status).toBe("committed");
    return sent.hash;
  }

  test("honest transfers, a private one too, commit during a flood of bad signatures", async () => {
    const { message, witnesses } = transferOf(PAYEE, 0n);
    let amount = 1n;
    const answers = await survive("bad signatures", () => ({
      kind: "public",
      message: { ...message, instruction: { ...message.instruction, words: [++amount] } },
      witnesses,
    }));
    expect(answers["bad-signature"]).toBeGreaterThan(1_000);
  });

  test("honest transfers, a private one too, commit during a flood of bad proofs", async () => {
    const random = seeded(`proofs ${seed}`);
    const hash = Buffer.from(await payPrivately(), "hex").toString("base64");
    const found = await waitFor("the transaction", () => rpc(urls[0]!, "tx", { hash }));
    const tx = decodeTransaction(Buffer.from(found.tx, "base64")) as PrivateTransaction;
    // Sound points under fresh nullifiers, so that only the pairing can tell.
    const answers = await survive("bad proofs", () => {
      const privateAccounts = tx.message.privateAccounts.map((change) => ({
        ...change,
        nullifier: random.bits(250),
        commitment: random.bits(250),
      }));
      return { ...tx, message: { ...tx.message, privateAccounts } };
    });
    expect(answers["bad-proof"]).toBeGreaterThan(100);
  });

  test("after all that, no transaction is lost and no app hash has split", async () => {
    load.drain();
    await waitFor("every transfer to commit", () => load.committed === load.transfers.length);
    await load.stop();
    const lastHeight = (await highest()) + 2;
    await Promise.all(NODES.map((node) => net.waitForHeight(lastHeight + 1, node)));
    const found = await audit(urls, load, lastHeight);
    report.push(
      `Acknowledged by a mempool: ${found.acknowledged}. Acknowledged again on a resend: ${found.acknowledgedAgain}. Lost: ${found.acknowledgedAndLost}.`,
      `Reported as committed: ${found.committed}. Lost: ${found.committedAndLost}.`,
      `Blocks: ${found.blocks}. App hashes compared: ${found.appHashesSeen}. Split: ${found.appHashesThatDiffer}.`,
    );
    expect(found).toMatchObject({
      acknowledgedAndLost: 0,
      committedAndLost: 0,
      failedInABlock: 0,
      blocksThatDiffer: 0,
      appHashesThatDiffer: 0,
    });
    expect(found.committed).toBeGreaterThan(1_000);
    expect(found.appHashesSeen).toBeGreaterThan(found.blocks);
    for (const url of urls) {
      const { balance } = await queryAt(url, "account", { account_id: formatAccountId(PAYEE.id) });
      expect(BigInt(balance)).toBe(FUNDS + BigInt(found.committed));
    }
  });
});
