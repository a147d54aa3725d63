import { appendFileSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { statusIfUp } from "../../src/node/cometbft/rpc.js";
import { editCometbftConfig } from "../../src/node/home/create.js";
import { appConfigFile, dataFolder, openHome } from "../../src/node/home/home.js";
import { at } from "../../src/protocol/errors.js";
import { figure, formatNumber, type Measure } from "../report.js";
import { createNetwork, waitForBlocks } from "../support/network.js";
import type { Scope } from "../support/scope.js";

const PARTS = ["blockstore.db", "state.db", "tx_index.db", "app"];
const BLOCKS_A_YEAR = 2 * 365 * 86_400;

interface Sample {
  readonly height: number;
  readonly bytes: Readonly<Record<string, number>>;
}

const totalOf = ({ bytes }: Sample): number => Object.values(bytes).reduce((total, part) => total + part, 0);

function sizeOf(path: string): number {
  try {
    const stat = statSync(path);
    return stat.isDirectory()
      ? readdirSync(path).reduce((total, name) => total + sizeOf(join(path, name)), 0)
      : stat.size;
  } catch {
    // The node has just deleted it.
    return 0;
  }
}

async function idle(
  scope: Scope,
  blocks: number,
  keepBlocks: number,
): Promise<{ samples: Sample[]; trimsMs: number[] }> {
  const { homes, urls } = await createNetwork(scope, 1, [], { keepBlocks, snapshotInterval: 0 });
  const home = at(homes, 0);
  editCometbftConfig(openHome(home), { consensus: { timeout_commit: "0s" } });
  appendFileSync(appConfigFile(home), `trim_blocks = ${keepBlocks}\n`);
  const trimsMs: number[] = [];
  const onLine = (line: string): unknown =>
    line.includes("trimmed CometBFT's index") && trimsMs.push(JSON.parse(line).ms);
  await waitForBlocks(urls, [scope.nssa(["start", "--home", home], { onLine })]);
  const samples: Sample[] = [];
  for (let height = 0; height < blocks; await setTimeout(500)) {
    height = (await statusIfUp(at(urls, 0)))?.sync_info.latest_block_height ?? height;
    samples.push({
      height,
      bytes: Object.fromEntries(PARTS.map((part) => [part, sizeOf(join(dataFolder(home), part))])),
    });
  }
  return { samples, trimsMs };
}

export const disk: Measure = {
  name: "disk",
  isOptional: true,
  method:
    "One validator makes empty blocks as fast as it can, while its block store, CometBFT's state and index, and the app's " +
    "data are measured twice a second. One run keeps everything, for a quarter as many blocks. The other prunes and trims.",
  async run(scope, { idleBlocks, keptBlocks }) {
    const whole = await scope.within((inner) => idle(inner, idleBlocks / 4, 0));
    const pruned = await scope.within((inner) => idle(inner, idleBlocks, keptBlocks));
    const [middle, last] = [
      at(whole.samples, whole.samples.length >> 2),
      at(whole.samples, whole.samples.length - 1),
    ];
    const perBlock = (totalOf(last) - totalOf(middle)) / (last.height - middle.height);
    const peakIn = (quarter: number): number =>
      Math.max(
        ...pruned.samples
          .filter(({ height }) => Math.floor((4 * height) / idleBlocks) === quarter)
          .map(totalOf),
        0,
      ) / 1e6;
    const label = `Idle, keeping ${formatNumber(keptBlocks)} blocks of ${formatNumber(idleBlocks)}`;
    const figures = [
      figure("disk.block", "Idle, keeping everything: a block", perBlock, "bytes"),
      figure("disk.year", "Idle, keeping everything: a year", (perBlock * BLOCKS_A_YEAR) / 1e9, "GB"),
      ...[1, 2, 3].map((quarter) =>
        figure(
          `disk.quarter-${quarter + 1}`,
          `${label}: most in quarter ${quarter + 1}`,
          peakIn(quarter),
          "MB",
        ),
      ),
      figure("disk.trim", `${label}: longest trim`, Math.max(0, ...pruned.trimsMs), "ms"),
    ];
    return { figures, details: { whole, pruned } };
  },
};
