import type { Logger } from "pino";
import { type Application, type Awaitable, proposalBytes } from "../app/consensus-interface.js";
import { invariant, NssaError } from "../protocol/errors.js";
import { REFUSAL_CODES } from "../protocol/refusal.js";
import {
  fromParams,
  fromProposal,
  fromSnapshot,
  fromTime,
  fromValidatorUpdate,
  toCheckResult,
  toParams,
  toQueryResult,
  toValidatorUpdate,
} from "./convert.js";
import { type Call, fromBytes, fromInt64, messageType, type Requests, toInt64 } from "./wire.js";

/** One version of ABCI: for each of its calls, a function from the decoded request to the reply. */
export type Adapter = { readonly [C in Call]?: (request: Requests[C]) => Awaitable<object> };

export interface AdapterContext {
  readonly app: Application;
  /** The most that the transport can carry back to CometBFT in one reply, if it has such a limit. */
  readonly replyBytesMax: number | undefined;
  readonly logger: Logger | undefined;
}

/** The peer's mistake, such as a call out of turn. It gets an error, and the app is left as it was. */
export class ProtocolError extends NssaError {
  constructor(message: string) {
    super("abci-protocol", message);
  }
}

export function verdict(accepted: boolean): object {
  return { status: accepted ? 1 : 2 };
}

/** `next(await value)`, without the cost of a promise when there is nothing to wait for. */
export function whenReady<T, U>(value: Awaitable<T>, next: (value: T) => U): Awaitable<U> {
  return value instanceof Promise ? value.then(next) : next(value);
}

export function fits(type: string, reply: object, { replyBytesMax }: AdapterContext): boolean {
  return replyBytesMax === undefined || messageType(type).encode(reply).finish().length <= replyBytesMax;
}

const RECHECK = 1;
const OFFER_RESULTS = { accept: 1, abort: 2, reject: 3, "reject-format": 4, "reject-sender": 5 } as const;
const CHUNK_RESULTS = { accept: 1, abort: 2, retry: 3, "retry-snapshot": 4, "reject-snapshot": 5 } as const;

/** The calls that ABCI 1.0 and 2.0 share. */
export function commonCalls(context: AdapterContext): Adapter {
  const { app } = context;
  return {
    echo: ({ message }) => ({ message: fromBytes(message) }),
    flush: () => ({}),

    info: async () => {
      const { name, version, appVersion, height, appHash } = await app.info();
      return {
        data: name,
        version,
        appVersion: toInt64(appVersion),
        lastBlockHeight: toInt64(height),
        lastBlockAppHash: appHash,
      };
    },

    initChain: async (request) => {
      const { appHash, validators, consensusParams } = await app.initChain({
        chainId: request.chainId,
        timeMs: fromTime(request.time),
        initialHeight: fromInt64(request.initialHeight),
        consensusParams: fromParams(request.consensusParams ?? {}),
        validators: request.validators.map(fromValidatorUpdate),
        appState: fromBytes(request.appStateBytes),
      });
      return {
        appHash,
        validators: validators.map(toValidatorUpdate),
        consensusParams: toParams(consensusParams),
      };
    },

    checkTx: ({ tx, type }) =>
      whenReady(app.checkTx(fromBytes(tx), type === RECHECK ? "recheck" : "new"), toCheckResult),

    query: async ({ path, data, height, prove }) => {
      const text = new TextDecoder().decode(fromBytes(path));
      const result = await app.query({ path: text, data: fromBytes(data), height: fromInt64(height), prove });
      const reply = toQueryResult(result);
      if (fits("ResponseQuery", reply, context)) return reply;
      const log = `The answer is over this node's limit of ${context.replyBytesMax} bytes. Ask for less at a time.`;
      return toQueryResult({
        code: REFUSAL_CODES["limit-exceeded"],
        codespace: "nssa",
        log,
        height: result.height,
      });
    },

    prepareProposal: async (request) => {
      const maxTxBytes = Math.min(
        Number(fromInt64(request.maxTxBytes)),
        context.replyBytesMax ?? Number.MAX_SAFE_INTEGER,
      );
      const txs = await app.prepareProposal({ ...fromProposal(request), maxTxBytes });
      invariant(
        txs.reduce((sum, tx) => sum + proposalBytes(tx), 0) <= maxTxBytes,
        "the proposal is over its size",
      );
      return { txs };
    },

    processProposal: (request) => whenReady(app.processProposal(fromProposal(request)), verdict),

    listSnapshots: async () => ({
      snapshots: (await app.listSnapshots()).map((snapshot) => ({
        ...snapshot,
        height: toInt64(snapshot.height),
      })),
    }),

    loadSnapshotChunk: async ({ height, format, chunk }) => ({
      chunk: await app.loadSnapshotChunk(fromInt64(height), format, chunk),
    }),

    offerSnapshot: async ({ snapshot, appHash }) => ({
      result:
        OFFER_RESULTS[
          snapshot ? await app.offerSnapshot(fromSnapshot(snapshot), fromBytes(appHash)) : "reject"
        ],
    }),

    applySnapshotChunk: async ({ index, chunk, sender }) => {
      const { result, refetchChunks, rejectSenders } = await app.applySnapshotChunk({
        index,
        chunk: fromBytes(chunk),
        sender,
      });
      return { result: CHUNK_RESULTS[result], refetchChunks, rejectSenders };
    },
  };
}
