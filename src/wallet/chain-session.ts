// A wallet's view of one chain, for the length of one command.
import { setTimeout } from "node:timers/promises";
import type { Client } from "../client/index.js";
import { equalBytes } from "../protocol/bytes.js";
import { NssaError } from "../protocol/errors.js";
import { type AccountId, parseId } from "../protocol/ids.js";
import type { ChainJson } from "../protocol/queries.js";
import { quote } from "../protocol/text.js";
import type { Progress } from "../system/progress.js";
import { loadProgram } from "../vm/program.js";
import { Assets } from "./assets.js";
import type { Keyring } from "./keys/keyring.js";
import {
  type ChainData,
  ChainFile,
  emptyScan,
  type HeldNote,
  readLastChain,
  writeLastChain,
} from "./storage/chain-file.js";
import type { KeyringFile } from "./storage/keyring-file.js";
import { rootMismatch, syncTo } from "./sync/fetch-outputs.js";
import { Scanner } from "./sync/scanner.js";

/** How long a node that is a little behind is given to catch up. */
const CATCH_UP_MS = 15_000;
const POLL_MS = 150;

export interface WalletContext {
  readonly home: string;
  readonly client: Client;
  readonly keyringFile: KeyringFile;
  keyring: Keyring;
  readonly waitMs: number;
  readonly progress: Progress;
  readonly notify: (message: string) => void;
}

export class Chain {
  readonly assets: Assets;
  readonly #file: ChainFile;
  #holdsLock = false;
  #isSynced = false;

  private constructor(
    readonly context: WalletContext,
    file: ChainFile,
    public data: ChainData,
    readonly isOffline: boolean,
  ) {
    this.#file = file;
    this.assets = new Assets(data.nativeProgram, loadProgram(data.tokenBytecode, data.tokenProgram));
  }

  /** The node's chain, once the node has every block that the wallet has seen. `afresh` forgets what was synced. */
  static async connect(context: WalletContext, afresh = false): Promise<Chain> {
    const { home, client, keyring, notify } = context;
    const facts = await client.query("chain", {});
    const file = new ChainFile(home, facts.genesis_id, keyring.storageKey);
    const known = file.read();
    const last = readLastChain(home);
    if (last !== facts.genesis_id) {
      const plan = known ? "goes on from where it left that one" : "starts its sync afresh";
      if (last)
        notify(
          `The node is on a different chain (${quote(facts.chain_id)}) from last time. The wallet ${plan}.`,
        );
      await writeLastChain(home, facts.genesis_id);
    }
    const chain = new Chain(context, file, known ?? (await newChainData(context, facts)), false);
    if (afresh) await chain.edit(async () => chain.#restart());
    else await chain.#catchUp(facts);
    return chain;
  }

  /** The chain that the wallet last talked to, as it was then. */
  static offline(context: WalletContext): Chain | undefined {
    const last = readLastChain(context.home);
    const file =
      last === undefined ? undefined : new ChainFile(context.home, last, context.keyring.storageKey);
    const data = file?.read();
    return file && data && new Chain(context, file, data, true);
  }

  get client(): Client {
    return this.context.client;
  }

  get keyring(): Keyring {
    return this.context.keyring;
  }

  /** Runs `job` alone, on the data as other commands have left it, and saves what it changes. Calls may nest. */
  async edit<T>(job: () => Promise<T>): Promise<T> {
    if (this.#holdsLock) return job();
    const onWait = (): void => this.context.progress("Waiting for another command that is using this wallet");
    return this.#file.withLock(async () => {
      this.data = this.#file.read() ?? this.data;
      [this.#holdsLock, this.#isSynced] = [true, false];
      try {
        const result = await job();
        this.save();
        return result;
      } finally {
        this.#holdsLock = false;
      }
    }, onWait);
  }

  /** Only within `edit`. */
  save(): void {
    this.#file.write(this.data);
  }

  /** Only within `edit`: notes that the node's latest block has changed something of ours. */
  async advance(): Promise<void> {
    this.#isSynced = false;
    this.#see(await this.client.query("chain", {}));
  }

  /** The wallet's private accounts, after a sync unless it has just had one. */
  async notes(): Promise<readonly HeldNote[]> {
    if (!this.isOffline && !this.#isSynced) await this.edit(() => this.#sync());
    const { height, epoch, notes } = this.data.scan;
    if (height === undefined || epoch !== this.keyring.scanEpoch) throw notSynced();
    return notes;
  }

  async note(id: AccountId): Promise<HeldNote | undefined> {
    return (await this.notes()).find((note) => equalBytes(note.id, id));
  }

  /** A node that is behind would show old private balances, or none, as if they were today's. */
  async waitUntilCaughtUp(): Promise<void> {
    const { client } = this;
    await this.#waitFor(
      "is still catching up with its chain",
      async () => !(await client.status()).isCatchingUp,
    );
    await this.#catchUp(await client.query("chain", {}));
  }

  async #sync(): Promise<void> {
    const { context, client, data } = this;
    await this.waitUntilCaughtUp();
    // In this order, so that any node which has the block has every output up to the head.
    const head = await client.query("commitment-root", {});
    const facts = await client.query("chain", {});
    // Read after the head, so that a key which another command makes later has no output below it.
    context.keyring = await context.keyringFile.read();
    if (data.scan.epoch !== this.keyring.scanEpoch) data.scan = emptyScan(this.keyring.scanEpoch);

    for (;;) {
      const isFromStart = data.scan.tree.size === 0n;
      const scanner = new Scanner(data.scan, this.keyring, this.assets);
      const save = (scan: ChainData["scan"]): void => {
        data.scan = scan;
        this.save();
      };
      if (await syncTo({ client, scanner, head, progress: context.progress, save })) {
        this.#see(facts);
        save(scanner.checkpoint(BigInt(facts.height)));
        this.#isSynced = true;
        return;
      }
      save(emptyScan(this.keyring.scanEpoch));
      if (isFromStart) throw rootMismatch();
      context.notify(
        "The node has a different chain of outputs from last time. The wallet starts its sync afresh.",
      );
    }
  }

  async #catchUp(first: ChainJson): Promise<void> {
    const { seen } = this.data;
    let facts = first;
    const isBehind = (): boolean => BigInt(facts.height) < seen.height;
    // Block times only rise, so a lower block with a later time belongs to another history.
    const wasReset = (): boolean => isBehind() && BigInt(facts.time_ms) > seen.timeMs;
    if (!isBehind()) return;
    await this.#waitFor(
      `is at block ${facts.height}, and the wallet has seen block ${seen.height}`,
      async () => {
        facts = await this.client.query("chain", {});
        return !isBehind() || wasReset();
      },
    );
    if (wasReset()) {
      this.context.notify(
        "The node has a different chain from last time: it was reset. The wallet starts afresh.",
      );
      await this.edit(async () => {
        this.#restart();
        this.data.sent = [];
      });
    }
  }

  #restart(): void {
    this.data.scan = emptyScan(this.keyring.scanEpoch);
    this.data.seen = { height: 0n, timeMs: 0n };
  }

  #see({ height, time_ms }: ChainJson): void {
    if (BigInt(height) > this.data.seen.height)
      this.data.seen = { height: BigInt(height), timeMs: BigInt(time_ms) };
  }

  async #waitFor(problem: string, isReady: () => Promise<boolean>): Promise<void> {
    const deadline = Date.now() + Math.min(CATCH_UP_MS, this.context.waitMs);
    while (!(await isReady())) {
      if (Date.now() > deadline) {
        throw new NssaError("node-behind", `The node ${problem}.`, {
          hint: "Wait, or pass --url for another node. If the chain was reset, run `nssa wallet account sync-private --afresh`.",
        });
      }
      await setTimeout(POLL_MS);
    }
  }
}

export function notSynced(): NssaError {
  return new NssaError(
    "not-synced",
    "The wallet has not finished a sync, so it does not know its private balances.",
    {
      hint: "Run `nssa wallet account sync-private` when a node can be reached.",
    },
  );
}

async function newChainData({ client, keyring }: WalletContext, facts: ChainJson): Promise<ChainData> {
  const builtIn = (name: string): Uint8Array =>
    parseId(facts.built_in_programs[name] ?? "", `id for ${name}`);
  const { bytecode } = await client.query("program", { program_id: "token" });
  return {
    chainId: facts.chain_id,
    nativeProgram: builtIn("authenticated_transfer"),
    tokenProgram: builtIn("token"),
    tokenBytecode: Buffer.from(bytecode, "base64"),
    seen: { height: 0n, timeMs: 0n },
    scan: emptyScan(keyring.scanEpoch),
    sent: [],
    tokenNames: [],
    deployed: [],
  };
}
