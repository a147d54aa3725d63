import { z } from "zod";
import { formatVersion, parsedField, readTomlFile, wholeNumber } from "../../system/editable.js";
import { writeFileAtomic } from "../../system/files.js";
import { type Address, formatAddress, tryParseAddress } from "../ports.js";
import { appConfigFile } from "./home.js";

const APP_CONFIG_VERSION = 1;
export const LOG_LEVELS = ["debug", "info", "warn", "error", "silent"] as const;
export const TRANSPORTS = ["socket", "grpc"] as const;
export const DEFAULT_SNAPSHOT_INTERVAL = 1000;
export const DEFAULT_SNAPSHOTS_KEPT = 3;
export const DEFAULT_TRIM_BLOCKS = 20_000;

export const address: z.ZodType<Address> = parsedField("an address, as host:port", (value) =>
  typeof value === "string" ? tryParseAddress(value) : undefined,
);

function oneOf<T extends string>(words: readonly T[]): z.ZodType<T> {
  return parsedField(`one of ${words.join(", ")}`, (value) =>
    words.find((word) => word === String(value).trim().toLowerCase()),
  );
}

const count = (min: bigint): z.ZodType<number> => wholeNumber(min, 1_000_000_000_000n).transform(Number);

const appConfigSchema = z.strictObject({
  version: formatVersion(APP_CONFIG_VERSION),
  log_level: oneOf(LOG_LEVELS).default("info"),
  abci: z.strictObject({ transport: oneOf(TRANSPORTS).default("socket"), listen: address }),
  metrics: z.strictObject({ enabled: z.boolean().default(true), listen: address }).optional(),
  rpc: z.strictObject({ front: z.boolean().default(true) }).optional(),
  snapshots: z
    .strictObject({
      interval: count(0n).default(DEFAULT_SNAPSHOT_INTERVAL),
      keep: count(1n).default(DEFAULT_SNAPSHOTS_KEPT),
    })
    .prefault({}),
  pruning: z
    .strictObject({ keep_blocks: count(0n).default(0), trim_blocks: count(0n).optional() })
    .prefault({}),
});

export type AppConfig = z.infer<typeof appConfigSchema>;

export function readAppConfig(home: string): AppConfig {
  return readTomlFile(appConfigFile(home), appConfigSchema);
}

export function writeAppConfig(home: string, config: Required<Omit<AppConfig, "version" | "rpc">>): void {
  const { log_level, abci, metrics, snapshots, pruning } = config;
  writeFileAtomic(
    appConfigFile(home),
    `# The app's settings. Restart the node after a change.
version = ${APP_CONFIG_VERSION}

# ${LOG_LEVELS.join(", ")}
log_level = "${log_level}"

[abci]
# How CometBFT talks to the app: ${TRANSPORTS.join(" or ")}.
transport = "${abci.transport}"
# Whoever reaches this port can write the node's state. Keep it on loopback.
listen = "${formatAddress(abci.listen)}"

[metrics]
# For Prometheus, at /metrics.
enabled = ${metrics.enabled}
listen = "${formatAddress(metrics.listen)}"

# The node serves the RPC port itself, to slow senders down under load, and passes requests on to CometBFT.
# With these two lines CometBFT serves it directly.
# [rpc]
# front = false

[snapshots]
# Blocks between the snapshots that new nodes sync from. 0 takes none.
interval = ${snapshots.interval}
keep = ${snapshots.keep}

[pruning]
# Blocks to keep; older ones are deleted for good. 0 keeps all.
# Blocks that a snapshot or the evidence window needs are always kept.
keep_blocks = ${pruning.keep_blocks}
# A node that prunes pauses now and then to trim CometBFT's index, after at least this many blocks. 0 never does.
# trim_blocks = ${DEFAULT_TRIM_BLOCKS}
`,
  );
}
