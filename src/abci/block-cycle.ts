import type {
  AppEvent,
  Application,
  Awaitable,
  BlockInfo,
  BlockResult,
  TxResult,
} from "../app/consensus-interface.js";
import { ProtocolError } from "./adapter.js";

/**
 * Lets a block's calls reach the app only in their order. Over gRPC, CometBFT carries on with an app that
 * has restarted, and acknowledging its Commit would lose the block.
 */
export class BlockCycle {
  readonly #app: Application;
  #isOpen = false;
  #ended: BlockResult | undefined;

  constructor(app: Application) {
    this.#app = app;
  }

  abandon(): void {
    this.#isOpen = false;
    this.#ended = undefined;
  }

  begin(block: BlockInfo): Awaitable<readonly AppEvent[]> {
    this.#isOpen = true;
    this.#ended = undefined;
    return this.#app.beginBlock(block);
  }

  deliver(tx: Uint8Array): Awaitable<TxResult> {
    if (!this.#isOpen) throw outOfTurn("DeliverTx");
    return this.#app.deliverTx(tx);
  }

  async end(): Promise<BlockResult> {
    if (!this.#isOpen) throw outOfTurn("EndBlock");
    this.#isOpen = false;
    this.#ended = await this.#app.endBlock();
    return this.#ended;
  }

  async commit(): Promise<{ appHash: Uint8Array; retainHeight: bigint }> {
    const ended = this.#ended;
    if (!ended) throw outOfTurn("Commit");
    this.#ended = undefined;
    const { retainHeight } = await this.#app.commit();
    return { appHash: ended.appHash, retainHeight };
  }
}

function outOfTurn(call: string): ProtocolError {
  return new ProtocolError(
    `${call} came with no block pending. Restart CometBFT, and it will replay the block.`,
  );
}
