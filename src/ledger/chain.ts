// What genesis fixes for good, and where the chain has got to. Both are in the state, so snapshots carry them.
import { bytes32, type Codec, list, struct, text, u8, u64 } from "../protocol/codec.js";
import { NssaError } from "../protocol/errors.js";
import type { AccountId, ProgramId } from "../protocol/ids.js";
import { CHAIN_ID_BYTES_MAX } from "../protocol/limits.js";
import { type Parameters, parametersCodec } from "../protocol/parameters.js";
import { TABLE } from "../protocol/state-keys.js";
import type { StateReader, StateView } from "../state/view.js";

/** Of every table that the ledger keeps. */
export const LEDGER_VERSION = 1;

const GENESIS_LIST_MAX = 65_536;

export interface Chain {
  readonly chainId: string;
  readonly genesisId: Uint8Array;
  readonly parameters: Parameters;
  readonly builtIns: readonly { readonly name: string; readonly id: ProgramId }[];
  /** Authenticated transfer: only its accounts pay fees and stake. */
  readonly transferProgram: ProgramId;
  readonly clockProgram: ProgramId;
  readonly clockAccounts: readonly AccountId[];
  /** The clock and the faucet: no user's transaction calls these programs or changes these accounts. */
  readonly protectedPrograms: readonly ProgramId[];
  readonly protectedAccounts: readonly AccountId[];
}

export interface BlockTime {
  readonly height: bigint;
  readonly timeMs: bigint;
}

const ids = list(bytes32, GENESIS_LIST_MAX, "ids");
const chainCodec: Codec<Chain & { readonly version: number }> = struct({
  version: u8,
  chainId: text(CHAIN_ID_BYTES_MAX, "chain id"),
  genesisId: bytes32,
  parameters: parametersCodec,
  builtIns: list(
    struct({ name: text(GENESIS_LIST_MAX, "name"), id: bytes32 }),
    GENESIS_LIST_MAX,
    "built-ins",
  ),
  transferProgram: bytes32,
  clockProgram: bytes32,
  clockAccounts: ids,
  protectedPrograms: ids,
  protectedAccounts: ids,
});
const blockTimeCodec: Codec<BlockTime> = struct({ height: u64, timeMs: u64 });

const CHAIN_KEY = Uint8Array.of(TABLE.chain);
const LAST_BLOCK_KEY = Uint8Array.of(TABLE.lastBlock);

/** Undefined before genesis. */
export function readChain(state: StateReader): Chain | undefined {
  const bytes = state.get(CHAIN_KEY);
  if (!bytes) return undefined;
  if (bytes[0] === LEDGER_VERSION) return chainCodec.decode(bytes);
  throw new NssaError(
    "newer-state",
    `The chain's state has version ${bytes[0]}, and this release reads version ${LEDGER_VERSION}.`,
    { hint: "Upgrade nssa-chain." },
  );
}

export function writeChain(state: StateView, chain: Chain): void {
  state.set(CHAIN_KEY, chainCodec.encode({ ...chain, version: LEDGER_VERSION }));
}

/** Before the first block, the height below the initial one and the genesis time. */
export function readLastBlock(state: StateReader): BlockTime {
  return blockTimeCodec.decode(required(state, LAST_BLOCK_KEY));
}

export function writeLastBlock(state: StateView, { height, timeMs }: BlockTime): void {
  state.set(LAST_BLOCK_KEY, blockTimeCodec.encode({ height, timeMs }));
}

/** As much as is known of the next block before it is proposed: its time is no earlier than the last one's. */
export function nextBlock(state: StateReader): BlockTime {
  const { height, timeMs } = readLastBlock(state);
  return { height: height + 1n, timeMs };
}

/** An entry that genesis or an earlier block must have written. */
export function required(state: StateReader, key: Uint8Array): Uint8Array {
  const value = state.get(key);
  if (!value) throw new Error(`Broken invariant: the state lacks an entry of table ${key[0]}`);
  return value;
}
