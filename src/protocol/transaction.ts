import type { AccountState } from "./account.js";
import type { DisclosedHash } from "./digests.js";
import type { Field } from "./field.js";
import type { AccountId, ProgramId } from "./ids.js";
import type { EncryptedOutput } from "./output.js";
import type { StakingAction } from "./staking-action.js";
import type { MessageWindow } from "./window.js";

/** What every message ends with. */
export interface Envelope {
  /** One for each signer, in order. */
  readonly nonces: readonly bigint[];
  readonly chainId: string;
  /** The first pays the fee, unless that is private. */
  readonly signers: readonly AccountId[];
  readonly gas: bigint;
  readonly fee: bigint;
}

export interface InstructionData {
  /** The instruction's index in its program. */
  readonly selector: number;
  readonly words: readonly bigint[];
  /** A blob that is not given reads as empty. */
  readonly blobs: readonly Uint8Array[];
}

export interface PublicMessage extends Envelope {
  readonly programId: ProgramId;
  readonly accountIds: readonly AccountId[];
  readonly instruction: InstructionData;
}

export interface PublicAccountChange {
  readonly id: AccountId;
  /** The `accountDigest` that the proof started from, which is after any public fee. */
  readonly beforeDigest: Field;
  /** Has no nonce, so a proof cannot set one. */
  readonly after: AccountState;
}

export interface PrivateAccountChange {
  readonly nullifier: Field;
  readonly commitment: Field;
  readonly output: EncryptedOutput;
}

export interface PrivateMessage extends Envelope {
  readonly publicAccounts: readonly PublicAccountChange[];
  readonly privateAccounts: readonly PrivateAccountChange[];
  readonly root: Field;
  readonly blockWindow: MessageWindow;
  readonly timeWindow: MessageWindow;
  readonly disclosedHashes: readonly DisclosedHash[];
  readonly isFeePrivate: boolean;
}

export interface DeploymentMessage extends Envelope {
  readonly bytecode: Uint8Array;
}

export interface StakingMessage extends Envelope {
  readonly action: StakingAction;
}

/** A BIP-340 signature of the message hash, and its x-only key. */
export interface Witness {
  readonly signature: Uint8Array;
  readonly publicKey: Uint8Array;
}

export const SIZE_CLASSES = ["small", "large"] as const;
export type SizeClass = (typeof SIZE_CLASSES)[number];

export const PROOF_BYTES = 256;

export interface ProofBundle {
  /** One for each private account, in the message's order. */
  readonly accounts: readonly { readonly link: Field; readonly proof: Uint8Array }[];
  /** One for each call, in the order that they ran. */
  readonly calls: readonly { readonly sizeClass: SizeClass; readonly proof: Uint8Array }[];
  /** The blinded working state that each call but the last hands to the next. */
  readonly handovers: readonly Field[];
}

export type UnsignedTransaction =
  | { readonly kind: "public"; readonly message: PublicMessage }
  | { readonly kind: "private"; readonly message: PrivateMessage }
  | { readonly kind: "deployment"; readonly message: DeploymentMessage }
  | { readonly kind: "staking"; readonly message: StakingMessage };

interface Signed<Kind, Message> {
  readonly kind: Kind;
  readonly message: Message;
  /** One for each signer, in order. */
  readonly witnesses: readonly Witness[];
}

export type PublicTransaction = Signed<"public", PublicMessage>;
export type PrivateTransaction = Signed<"private", PrivateMessage> & { readonly proof: ProofBundle };
export type DeploymentTransaction = Signed<"deployment", DeploymentMessage>;
export type StakingTransaction = Signed<"staking", StakingMessage>;
export type Transaction = PublicTransaction | PrivateTransaction | DeploymentTransaction | StakingTransaction;

/** The public accounts that it lists, apart from its signers. */
export function publicIdsOf(tx: UnsignedTransaction): readonly AccountId[] {
  if (tx.kind === "private") return tx.message.publicAccounts.map(({ id }) => id);
  return tx.kind === "public" ? tx.message.accountIds : [];
}
