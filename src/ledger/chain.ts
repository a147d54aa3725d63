// What genesis and votes have settled, and where the chain has got to. Both are in the state, so snapshots carry them.

import { bytes32, type Codec, codecOf, list, struct, text, u8, u64 } from "../protocol/codec.js";
import { at, invariant, NssaError } from "../protocol/errors.js";
import type { AccountId, ProgramId } from "../protocol/ids.js";
import { CHAIN_ID_BYTES_MAX } from "../protocol/limits.js";
import { type Parameters, parametersCodec } from "../protocol/parameters.js";
import { TABLE } from "../protocol/state-keys.js";
import { NEWEST_PROTOCOL, type Protocol, perProtocol, protocolOf } from "../protocol/versions.js";
import type { StateReader, StateView } from "../state/view.js";

const GENESIS_LIST_MAX = 65_536;

export interface Chain {
  /** Its version is also that of every table in the state. */
  readonly protocol: Protocol;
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
const chainCodec = perProtocol((protocol) =>
  struct<Chain>({
    protocol: codecOf({
      encodeStream: (writer, { version }) => u8.encodeStream(writer, version),
      decodeStream: (reader) => knownProtocol(u8.decodeStream(reader)),
    }),
    chainId: text(CHAIN_ID_BYTES_MAX, "chain id"),
    genesisId: bytes32,
    parameters: parametersCodec(protocol),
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
  }),
);
const blockTimeCodec: Codec<BlockTime> = struct({ height: u64, timeMs: u64 });

const CHAIN_KEY = Uint8Array.of(TABLE.chain);
const LAST_BLOCK_KEY = Uint8Array.of(TABLE.lastBlock);

/** Undefined before genesis. */
export function readChain(state: StateReader): Chain | undefined {
  const bytes = state.get(CHAIN_KEY);
  return bytes && chainCodec(knownProtocol(at(bytes, 0))).decode(bytes);
}

/** For a state that genesis has been written to. */
export function chainIn(state: StateReader): Chain {
  const chain = readChain(state);
  invariant(chain, "the state holds a chain");
  return chain;
}

function knownProtocol(version: number): Protocol {
  const protocol = protocolOf(version);
  if (protocol) return protocol;
  throw new NssaError(
    "newer-state",
    `The chain's state has version ${version}, and this release reads up to version ${NEWEST_PROTOCOL.version}.`,
    { hint: "Upgrade nssa-chain." },
  );
}

export function writeChain(state: StateView, chain: Chain): void {
  state.set(CHAIN_KEY, chainCodec(chain.protocol).encode(chain));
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
