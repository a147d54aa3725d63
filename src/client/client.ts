import { Refusal } from "../protocol/refusal.js";
import type { Progress } from "../system/progress.js";
import { type Draft, draftCall, draftDeployment, draftStaking } from "./drafting/draft.js";
import { assertWithinMaxFee } from "./drafting/fees.js";
import { LedgerView, ViewLost } from "./drafting/ledger-view.js";
import { localProver, type Prover } from "./drafting/prover.js";
import type { CallRequest, DeploymentRequest, FeeOptions, StakingRequest } from "./drafting/requests.js";
import { Reader, type ReaderOptions } from "./reading/reader.js";
import { Delivery, type SendOptions, type WaitOptions } from "./sending/delivery.js";
import { type Fate, fateOf } from "./sending/fate.js";
import type { Outcome } from "./sending/outcome.js";
import type { SignedTransaction } from "./sending/signer.js";

/** A busy node keeps the states of only its last few blocks. */
const DRAFT_ATTEMPTS_MAX = 4;

export interface ClientOptions extends ReaderOptions {
  /** By default, proofs are made on this machine. */
  readonly prover?: Prover | undefined;
}

/**
 * Reads from and writes to a chain through one node. It holds no keys and nothing that needs closing.
 *
 * @example
 * const client = new Client("localhost:26057");
 * const draft = await client.draftCall({
 *   program: "authenticated_transfer",
 *   instruction: "Transfer",
 *   args: { amount: 5n },
 *   accounts: [alice, bobId],
 * });
 * await client.send(await draft.sign()); // { status: "committed", hash, height, gasUsed }
 */
export class Client extends Reader {
  readonly #prover: Prover;
  #lastSubmission: Promise<unknown> = Promise.resolve();

  constructor(url: string, options: ClientOptions = {}) {
    super(url, options);
    this.#prover = options.prover ?? localProver(this.query);
  }

  /** Runs the call locally, and throws the `Refusal` that a node would give. */
  draftCall(request: CallRequest): Promise<Draft> {
    return this.#draft(request, (view) => draftCall(view, request, this.#prover));
  }

  /** Throws `program-exists` if there is nothing to deploy. */
  draftDeployment(request: DeploymentRequest): Promise<Draft> {
    return this.#draft(request, (view) => draftDeployment(view, request));
  }

  draftStaking(request: StakingRequest): Promise<Draft> {
    return this.#draft(request, (view) => draftStaking(view, request));
  }

  /**
   * Sends a transaction, again if the node is busy or forgets it, and waits for its block. It throws only
   * if the node cannot be reached at the start, when nothing has been sent.
   */
  send(signed: SignedTransaction, options: SendOptions = {}): Promise<Outcome> {
    return new Delivery(this, signed).send(options);
  }

  /** Waits for a transaction that was sent. Given only a hash, it cannot tell that one was dropped. */
  wait(sent: SignedTransaction | Uint8Array, options: WaitOptions = {}): Promise<Outcome> {
    return new Delivery(this, sent).wait(options);
  }

  /** What has become of a transaction that was signed, and whether it still could run. It sends nothing. */
  fate(signed: SignedTransaction): Promise<Fate> {
    return fateOf(this, signed);
  }

  /** Drafts, signs and sends. Calls made at once take their nonces in turn, and then wait together. */
  async call(
    request: CallRequest,
    options: SendOptions & { readonly progress?: Progress | undefined } = {},
  ): Promise<Outcome> {
    const submission = this.#lastSubmission.then(async () => {
      const delivery = new Delivery(this, await (await this.draftCall(request)).sign(options));
      return { delivery, outcome: await delivery.send({ ...options, wait: false }) };
    });
    this.#lastSubmission = submission.catch(() => {});
    const { delivery, outcome } = await submission;
    return outcome.status === "pending" && options.wait !== false ? delivery.wait(options) : outcome;
  }

  async #draft({ maxFee }: FeeOptions, make: (view: LedgerView) => Promise<Draft>): Promise<Draft> {
    for (let attempt = 1; ; attempt++) {
      const view = new LedgerView(this, this.programs, await this.head());
      try {
        const draft = await make(view).catch(async (error: unknown) => {
          // It may rest on what a queued transaction of the same signer is about to do.
          if (error instanceof Refusal && (await view.letQueueRun())) return make(view);
          throw error;
        });
        assertWithinMaxFee(draft.preview.fee, maxFee);
        return draft;
      } catch (error) {
        if (!(error instanceof ViewLost) || attempt === DRAFT_ATTEMPTS_MAX) throw error;
      }
    }
  }
}
