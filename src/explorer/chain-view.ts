import { type BlockHeader, Client, formatHash, headerToJson } from "../client/index.js";
import { readProposals } from "../client/reading/proposals.js";
import { at } from "../protocol/errors.js";
import type { ValidatorJson } from "../protocol/staking-queries.js";
import type { BlockSummary, LatestReply, OverviewReply, ValidatorsReply } from "./api-types.js";
import { type Recent, refreshRecent, throughputOf } from "./recent.js";

/** However many people are looking, the node is asked for each of these at most once in this time. */
const OVERVIEW_FRESH_MS = 500;
const VALIDATORS_FRESH_MS = 2000;
const VALIDATOR_PAGES_MAX = 10;
const OVERVIEW_BLOCKS = 10;

/** What the explorer knows of a chain. It has no timer: with nobody looking, it does nothing. */
export class ChainView {
  readonly overview = shared(OVERVIEW_FRESH_MS, () => this.#overview());
  readonly validators = shared(VALIDATORS_FRESH_MS, () => this.#validators());
  readonly #url: string;
  #client: Client;
  #recent: Recent | undefined;

  constructor(url: string) {
    this.#url = url;
    this.#client = new Client(url);
  }

  get client(): Client {
    return this.#client;
  }

  /** Starts afresh if another chain has taken the node's place, as after a reset. */
  readonly followChain = shared(OVERVIEW_FRESH_MS, async (): Promise<void> => {
    const [known, now] = await Promise.all([this.#client.chain(), this.#client.query("chain", {})]);
    if (known.genesisId === now.genesis_id) return;
    this.#client = new Client(this.#url);
    this.#recent = undefined;
  });

  readonly proposals = shared(OVERVIEW_FRESH_MS, () => readProposals(this.#client));

  async range(): Promise<{ earliest: bigint; latest: bigint }> {
    const [{ earliestHeight }, latest] = await Promise.all([this.#client.status(), this.#client.height()]);
    return { earliest: earliestHeight, latest };
  }

  async nameOf(address: string): Promise<string | null> {
    const listed = (await this.validators()).validators.find((validator) => validator.address === address);
    // The node also knows a validator by a key that it has given up.
    return (
      (listed ?? (await this.#client.query("validator", { validator: address }).catch(() => undefined)))
        ?.name ?? null
    );
  }

  summarize(headers: readonly BlockHeader[]): Promise<BlockSummary[]> {
    return Promise.all(
      headers
        .map(headerToJson)
        .map(async (json) => ({ ...json, proposer_name: await this.nameOf(json.proposer) })),
    );
  }

  async #overview(): Promise<OverviewReply> {
    const client = this.#client;
    const [recent, chain, supply, tree, mempoolSize, { validators }] = await Promise.all([
      this.range().then((range) => refreshRecent(client, this.#recent, range)),
      client.query("chain", {}),
      client.query("supply", {}),
      client.query("commitment-root", {}),
      client.rpc.mempoolSize(),
      this.validators(),
    ]);
    this.#recent = recent;
    return {
      ...latestOf(at(recent.headers, 0)),
      blocks: await this.summarize(recent.headers.slice(0, OVERVIEW_BLOCKS)),
      transactions: recent.transactions,
      throughput: throughputOf(recent.headers),
      mempool_size: mempoolSize,
      supply,
      // The tree's first leaf is nobody's.
      private_pool: { balance: supply.private, commitments: tree.size - 1, keys_label: chain.keys_label },
      active_validators: validators.filter(({ status }) => status === "active").length,
    };
  }

  async #validators(): Promise<ValidatorsReply> {
    let page = await this.#client.query("validators", {});
    const validators: ValidatorJson[] = [...page.validators];
    for (let pages = 1; page.next !== null && pages < VALIDATOR_PAGES_MAX; pages++) {
      page = await this.#client.query("validators", { after: page.next });
      validators.push(...page.validators);
    }
    return { validators, total_power: page.total_power };
  }
}

export function latestOf({ chainId, height, hash, timeMs }: BlockHeader): LatestReply {
  return { chain_id: chainId, height: String(height), hash: formatHash(hash), time_ms: String(timeMs) };
}

/** Callers share one load while it runs, and its result for `freshMs` after. A failure is not kept. */
function shared<T>(freshMs: number, load: () => Promise<T>): () => Promise<T> {
  let current: Promise<T> | undefined;
  let staleAt = 0;
  return () => {
    if (current && Date.now() < staleAt) return current;
    staleAt = Number.POSITIVE_INFINITY;
    current = load();
    current.then(
      () => {
        staleAt = Date.now() + freshMs;
      },
      () => {
        staleAt = 0;
      },
    );
    return current;
  };
}
