export interface FeeOptions {
  /** By default the least that the chain takes. */
  readonly fee?: bigint | undefined;
  /** Agrees to any fee up to this, and to none above it. By default the wallet refuses one that is out of the ordinary. */
  readonly maxFee?: bigint | undefined;
  /** A public account or a private label. By default an account of the transaction, else another of the wallet's. */
  readonly feePayer?: string | undefined;
}

export interface DraftOptions extends FeeOptions {
  /** Goes ahead even though funds would end up where nobody can get them. */
  readonly allowLoss?: boolean | undefined;
  /** How many merges of private accounts may go first; 50 by default. */
  readonly maxMerges?: number | undefined;
  /** Signs for no other chain. */
  readonly chainId?: string | undefined;
}

export interface SubmitOptions extends DraftOptions {
  /** False returns once a node has admitted the transaction. Any that must go before it is still waited for. */
  readonly wait?: boolean | undefined;
}
