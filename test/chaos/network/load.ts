// Honest senders, who note down all that the nodes tell them.
import { setTimeout } from "node:timers/promises";
import { sha256, toHex } from "../../../src/protocol/bytes.js";
import { gasNeeded } from "../../../src/protocol/gas.js";
import { formatAccountId } from "../../../src/protocol/ids.js";
import { DEFAULT_PARAMETERS } from "../../../src/protocol/parameters.js";
import {
  decodeQueryResponse,
  encodeQuery,
  type QueryName,
  type QueryRequestOf,
} from "../../../src/protocol/queries.js";
import { encodeTransaction } from "../../../src/protocol/transaction-codec.js";
import { type KeyPair, signTransaction } from "../../../src/secrets/signing.js";
import { testKey, transferMessage } from "../../support/chain.js";
import { base64, rpc } from "../../support/cometbft.js";
import type { Seeded } from "../../support/seeded.js";

export const SENDERS = Array.from({ length: 12 }, (_, index) => testKey(`sender ${index}`));
export const PAYEE = testKey("payee");
const QUEUED_MAX = 8;
const POLL_MS = 300;
const RESEND_MS = 4_000;
const ANSWER_MS = 2_000;

export function transferOf(from: KeyPair, nonce: bigint, amount = 1n) {
  const message = transferMessage(from, PAYEE, amount, nonce);
  const gas = gasNeeded(DEFAULT_PARAMETERS.gas, { kind: "public", message }) + 100n;
  return signTransaction({ kind: "public", message: { ...message, gas } }, [from]);
}

export async function queryAt<Name extends QueryName>(
  url: string,
  name: Name,
  request: QueryRequestOf<Name>,
) {
  const { path, data } = encodeQuery(name, request);
  const { response } = await rpc(url, "abci_query", { path, data: toHex(data) }, ANSWER_MS);
  if (response.code !== 0) throw new Error(response.log);
  return {
    height: Number(response.height),
    ...decodeQueryResponse(name, Buffer.from(response.value, "base64")),
  };
}

interface Transfer {
  readonly hash: string;
  readonly tx: string;
  offerAt: number;
  /** How often a mempool took it as new. More than once means that one had forgotten it. */
  acknowledgements: number;
  /** The height at which a node first showed it as done. */
  committedBy?: number;
}

export class Load {
  readonly transfers: Transfer[] = [];
  /** Every height and app hash that any app has reported. */
  readonly sightings = new Map<string, { node: number; height: number; appHash: string }>();
  committed = 0;
  readonly #urls: string[];
  readonly #random: Seeded;
  readonly #running: Promise<unknown>;
  #phase: "sending" | "draining" | "stopped" = "sending";

  constructor(urls: string[], random: Seeded) {
    this.#urls = urls;
    this.#random = random;
    this.#running = Promise.all([
      ...SENDERS.map((sender) => this.#send(sender)),
      ...urls.map((_, node) => this.#watch(node)),
    ]);
  }

  /** Signs nothing new, and goes on offering what is signed. */
  drain() {
    this.#phase = "draining";
  }

  async stop() {
    this.#phase = "stopped";
    await this.#running;
  }

  async #send(sender: KeyPair) {
    const queue: Transfer[] = [];
    let nextNonce = 0n;
    const request = { account_id: formatAccountId(sender.id) };
    while (this.#phase !== "stopped") {
      await setTimeout(POLL_MS);
      const url = this.#random.pick(this.#urls);
      const account = await queryAt(url, "account", request).catch(() => undefined);
      if (!account) continue;
      while (nextNonce - BigInt(queue.length) < BigInt(account.nonce)) {
        queue.shift()!.committedBy = account.height;
        this.committed++;
      }
      while (this.#phase === "sending" && queue.length < QUEUED_MAX) {
        const bytes = encodeTransaction(transferOf(sender, nextNonce++));
        queue.push({ hash: toHex(sha256(bytes)), tx: base64(bytes), offerAt: 0, acknowledgements: 0 });
        this.transfers.push(queue.at(-1)!);
      }
      for (const transfer of queue) if (!(await this.#offer(url, transfer))) break;
    }
  }

  /** Whether those behind it are worth offering. */
  async #offer(url: string, transfer: Transfer) {
    if (Date.now() < transfer.offerAt) return true;
    try {
      const { code } = await rpc(url, "broadcast_tx_sync", { tx: transfer.tx }, ANSWER_MS);
      if (code !== 0) return false;
      transfer.acknowledgements++;
    } catch (error) {
      if (!String(error).includes("already exists in cache")) return false;
    }
    transfer.offerAt = Date.now() + RESEND_MS;
    return true;
  }

  async #watch(node: number) {
    while (this.#phase !== "stopped") {
      await setTimeout(POLL_MS);
      const info = await rpc(this.#urls[node]!, "abci_info", {}, ANSWER_MS).catch(() => undefined);
      if (!info?.response.last_block_height) continue;
      const height = Number(info.response.last_block_height);
      const appHash = Buffer.from(info.response.last_block_app_hash, "base64").toString("hex").toUpperCase();
      this.sightings.set(`${node} ${height} ${appHash}`, { node, height, appHash });
    }
  }
}
