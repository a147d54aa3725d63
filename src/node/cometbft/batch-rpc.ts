// JSON-RPC with as little work as can be, for callers that share their cores with the node.
import { Agent, request } from "node:http";
import { saysMempoolFull } from "../../client/rpc/mempool-errors.js";
import { at } from "../../protocol/errors.js";

/** CometBFT's default `max_request_batch_size`. */
export const BATCH_MAX = 10;
const SILENCE_MS = 30_000;

export interface Reply<Result> {
  readonly result?: Result;
  readonly error?: { readonly message: string; readonly data?: string };
}

export const isMempoolFull = ({ error }: Reply<unknown>): boolean => saysMempoolFull(error?.data ?? "");

export class BatchRpc {
  readonly #url: URL;
  readonly #silenceMs: number;
  readonly #agent = new Agent({ keepAlive: true });

  constructor(url: string, silenceMs = SILENCE_MS) {
    this.#url = new URL(url);
    this.#silenceMs = silenceMs;
  }

  async call<Result>(method: string, params: object = {}): Promise<Result> {
    const { result, error } = at(await this.batch<Result>(method, [params]), 0);
    if (result === undefined) throw new Error(`${method} failed: ${error?.data ?? error?.message}`);
    return result;
  }

  async batch<Result>(method: string, calls: readonly object[]): Promise<Reply<Result>[]> {
    const body = JSON.stringify(calls.map((params, id) => ({ jsonrpc: "2.0", id, method, params })));
    // A batch of one is answered with no array around it.
    return [JSON.parse(await this.#post(body)) as Reply<Result> | Reply<Result>[]].flat();
  }

  /** The last block that the app has committed. `status` counts a block before it has run. */
  async committedHeight(): Promise<number> {
    const { response } = await this.call<{ response: { last_block_height?: string } }>("abci_info");
    return Number(response.last_block_height ?? 0);
  }

  /** Fails the calls that are under way. */
  close(): void {
    this.#agent.destroy();
  }

  #post(body: string): Promise<string> {
    return new Promise((resolve, reject) => {
      const options = { method: "POST", agent: this.#agent, timeout: this.#silenceMs };
      const sending = request(this.#url, options, (response) => {
        const chunks: Buffer[] = [];
        response.on("data", (chunk: Buffer) => chunks.push(chunk)).on("error", reject);
        response.on("end", () => resolve(Buffer.concat(chunks).toString("latin1")));
      });
      sending.on("timeout", () => sending.destroy(new Error(`${this.#url} does not answer.`)));
      sending.on("error", reject).end(body);
    });
  }
}
