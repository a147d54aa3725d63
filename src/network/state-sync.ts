import { fetchHeader, parseRpcUrl, type Status } from "../node/cometbft/rpc.js";
import { DEFAULT_SNAPSHOT_INTERVAL, DEFAULT_SNAPSHOTS_KEPT } from "../node/home/app-config.js";
import { NssaError } from "../protocol/errors.js";
import { quote } from "../protocol/text.js";

const HOUR_MS = 3_600_000;
const TRUST_PERIOD_MS_MAX = 168 * HOUR_MS;

export interface Trust {
  readonly height: number;
  readonly hash: string;
}

export interface StateSyncOptions {
  /** A block known from a source other than the node. Without it, the node is taken at its word. */
  readonly trust?: Trust | undefined;
  /** More RPC URLs, which must show the same headers. */
  readonly witnesses?: readonly string[];
}

export interface StateSyncPlan {
  readonly trust: Trust;
  /** The `[statesync]` section of CometBFT's config. */
  readonly settings: Record<string, string | number | boolean>;
}

export async function planStateSync(
  url: string,
  status: Status,
  evidenceAgeMs: number,
  options: StateSyncOptions,
): Promise<StateSyncPlan> {
  // A header can be trusted only while its signers can still be slashed. Test networks unbond in
  // seconds, which would leave no time to start the node.
  const periodMs = Math.max(HOUR_MS, Math.min(TRUST_PERIOD_MS_MAX, (2 * evidenceAgeMs) / 3));
  const trust = options.trust ? normalTrust(options.trust) : await recentTrust(url, status, periodMs);
  const servers = [url, ...(options.witnesses ?? []).map(parseRpcUrl)];
  for (const server of servers) await assertShows(server, trust, periodMs);
  return {
    trust,
    settings: {
      enable: true,
      // CometBFT wants two, even if they are the same.
      rpc_servers: (servers.length > 1 ? servers : [url, url]).join(","),
      trust_height: trust.height,
      trust_hash: trust.hash,
      trust_period: `${Math.floor(periodMs / 1000)}s`,
      // The least that it accepts.
      discovery_time: "5s",
    },
  };
}

function normalTrust({ height, hash }: Trust): Trust {
  const digits = hash.trim().replace(/^0x/i, "").toUpperCase();
  if (/^[\dA-F]{64}$/.test(digits)) return { height, hash: digits };
  throw new NssaError("bad-trust", `${quote(hash)} is not a block hash, which is 64 hex digits.`);
}

/**
 * A block from before the snapshots on offer, if it is fresh enough: CometBFT can skip forwards to a
 * snapshot's header, but must fetch every header on the way back to one.
 */
async function recentTrust(url: string, { sync_info }: Status, periodMs: number): Promise<Trust> {
  const { earliest_block_height: earliest, latest_block_height: latest } = sync_info;
  if (latest < 2) {
    throw new NssaError("node-not-ready", `${url} has no blocks to sync from yet.`, {
      hint: "Wait for it, or leave out --state-sync.",
    });
  }
  // A pruning node may drop its earliest blocks before ours starts.
  const floor = earliest > 1 ? Math.ceil((earliest + latest) / 2) : 1;
  const height = Math.max(floor, latest - DEFAULT_SNAPSHOT_INTERVAL * DEFAULT_SNAPSHOTS_KEPT);
  const { hash, timeMs } = await fetchHeader(url, height);
  if (Date.now() - timeMs < periodMs / 2) return { height, hash };
  return { height: latest - 1, hash: (await fetchHeader(url, latest - 1)).hash };
}

async function assertShows(server: string, trust: Trust, periodMs: number): Promise<void> {
  const { hash, timeMs } = await fetchHeader(server, trust.height);
  if (hash !== trust.hash) {
    throw new NssaError(
      "trust-mismatch",
      `${server} has ${hash} at height ${trust.height}, not ${trust.hash}.`,
      {
        hint: "The hash is mistyped, or that node follows another chain. Do not join until you know which.",
      },
    );
  }
  if (Date.now() - timeMs > periodMs) {
    const hours = Math.floor(periodMs / HOUR_MS);
    throw new NssaError(
      "trust-expired",
      `Block ${trust.height} is older than the trust period of ${hours} h.`,
      {
        hint: "Give a recent --trust-height and --trust-hash.",
      },
    );
  }
}
