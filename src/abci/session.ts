import type { Awaitable } from "../app/consensus-interface.js";
import { quote } from "../protocol/text.js";
import { abci1 } from "./abci1.js";
import { abci2 } from "./abci2.js";
import { type Adapter, type AdapterContext, ProtocolError } from "./adapter.js";
import { BlockCycle } from "./block-cycle.js";
import { type Call, fromInt64, type Requests } from "./wire.js";

export type AbciVersion = "1.0" | "2.0";

const CONSENSUS_CALLS: ReadonlySet<Call> = new Set([
  "initChain",
  "prepareProposal",
  "processProposal",
  "finalizeBlock",
  "beginBlock",
  "deliverTx",
  "endBlock",
  "commit",
]);

/** Routes every connection's calls to the adapter for the version that Info named, until the first fault. */
export class Session {
  readonly #context: AdapterContext;
  readonly #onFatal: (error: unknown) => void;
  readonly #cycle: BlockCycle;
  readonly #adapters: Record<AbciVersion, Adapter>;
  readonly #running = new Set<Promise<unknown>>();
  #version: AbciVersion = "2.0";
  #consensusCall: Promise<unknown> | undefined;
  #stopped = false;

  constructor(context: AdapterContext, onFatal: (error: unknown) => void) {
    this.#context = context;
    this.#onFatal = onFatal;
    this.#cycle = new BlockCycle(context.app);
    this.#adapters = { "1.0": abci1(context, this.#cycle), "2.0": abci2(context, this.#cycle) };
  }

  /** `version` is given where the transport shows it, as gRPC does by the name of the service. */
  handle(call: Call, request: Requests[Call], version?: AbciVersion): Awaitable<object> {
    const isConsensus = CONSENSUS_CALLS.has(call);
    // A restarted CometBFT may ask for a block while the app is still running it for the old one.
    if (isConsensus && this.#consensusCall)
      return this.#consensusCall.then(() => this.handle(call, request, version));
    const reply = this.#guarded(call, request, version);
    if (!(reply instanceof Promise)) return reply;
    const settle = (error?: unknown): void => {
      this.#running.delete(settled);
      if (isConsensus) this.#consensusCall = undefined;
      if (error !== undefined) this.fail(error);
    };
    const settled: Promise<void> = reply.then(
      () => settle(),
      (error: unknown) => settle(error ?? new Error(`${call} failed`)),
    );
    this.#running.add(settled);
    if (isConsensus) this.#consensusCall = settled;
    return reply;
  }

  /** Anything but the peer's own mistake is a fault, after which no call reaches the app. */
  fail(error: unknown): void {
    if (error instanceof ProtocolError) {
      this.#context.logger?.error(error.message);
    } else if (!this.#stopped) {
      this.#stopped = true;
      this.#onFatal(error);
    }
  }

  /** Takes no more calls, and resolves once the app has finished those that it was given. */
  async stop(): Promise<void> {
    this.#stopped = true;
    await Promise.all(this.#running);
  }

  #guarded<C extends Call>(
    call: C,
    request: Requests[C],
    version: AbciVersion | undefined,
  ): Awaitable<object> {
    try {
      if (this.#stopped) throw new Error("The app has stopped.");
      if (call === "info") this.#version = versionOf(request as Requests["info"]) ?? this.#version;
      if (call === "initChain") this.#cycle.abandon();
      const handler: Adapter[C] = this.#adapters[version ?? this.#version][call];
      if (!handler) throw new ProtocolError(`ABCI ${version ?? this.#version} has no ${call} call.`);
      return handler(request);
    } catch (error) {
      this.fail(error);
      throw error;
    }
  }
}

/** By the ABCI version alone: CometBFT's builds misreport their own. Tools such as abci-cli name none. */
function versionOf({ abciVersion, blockVersion }: Requests["info"]): AbciVersion | undefined {
  if (abciVersion.startsWith("1.0.")) return "1.0";
  if (abciVersion.startsWith("2.0.")) return "2.0";
  if (abciVersion === "" && fromInt64(blockVersion) === 0n) return undefined;
  throw new ProtocolError(
    `This app speaks ABCI 1.0 (CometBFT 0.37) and 2.0 (CometBFT 0.38 to 0.40), not ${quote(abciVersion)}.`,
  );
}
