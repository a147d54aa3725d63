import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import protobuf from "protobufjs";
import { messageOf } from "../protocol/errors.js";
import { ProtocolError } from "./adapter.js";
import { FrameDecoder } from "./frames.js";
import { Pipeline } from "./pipeline.js";
import type { Session } from "./session.js";
import { type Call, messageType, type Requests } from "./wire.js";

/** Past this many unanswered calls, a connection is not read, and TCP holds the sender back. */
export const UNANSWERED_CALLS_MAX = 4096;

const REQUEST = messageType("Request");
const RESPONSE = messageType("Response");
const LENGTH_DELIMITED = 2;
const CALLS = new Map(REQUEST.fieldsArray.map((field) => [field.id, field]));

export interface Listener {
  readonly port: number;
  close(): Promise<void>;
}

export async function listenOnSocket(session: Session, host: string, port: number): Promise<Listener> {
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket);
    socket.on("close", () => sockets.delete(socket));
    new Connection(socket, session).listen();
  });
  await once(server.listen(port, host), "listening");
  server.on("error", (error) => session.fail(error));
  return {
    port: (server.address() as AddressInfo).port,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        for (const socket of sockets) socket.destroy();
      }),
  };
}

class Connection {
  readonly #socket: Socket;
  readonly #session: Session;
  readonly #frames = new FrameDecoder();
  readonly #pipeline = new Pipeline();
  #unsent: protobuf.Writer | undefined;
  #isRefused = false;

  constructor(socket: Socket, session: Session) {
    this.#socket = socket;
    this.#session = session;
  }

  listen(): void {
    this.#socket.on("data", (data: Buffer) => this.#receive(data));
    this.#socket.on("drain", () => this.#regulate());
    // A reset only means that CometBFT has gone. The app waits for the next one.
    this.#socket.on("error", () => this.#pipeline.clear());
    this.#socket.on("close", () => this.#pipeline.clear());
  }

  #receive(data: Buffer): void {
    if (this.#isRefused) return;
    try {
      this.#frames.push(data, (frame) => this.#enqueue(frame));
    } catch (error) {
      this.#session.fail(error);
      this.#refuse(error);
    }
    this.#regulate();
  }

  #enqueue(frame: Buffer): void {
    if (this.#isRefused) return;
    const { call, request } = decodeRequest(frame);
    this.#pipeline.push({
      call,
      run: () => this.#session.handle(call, request),
      succeed: (reply) => this.#answer(call, reply),
      fail: (error) => this.#refuse(error),
    });
  }

  #answer(call: Call, reply: object): void {
    try {
      this.#queue({ [call]: reply });
    } catch (error) {
      this.#session.fail(error);
      this.#unsent = undefined;
      this.#refuse(error);
    }
  }

  /** CometBFT stops on an exception, and logs it. */
  #refuse(error: unknown): void {
    if (this.#isRefused) return;
    this.#isRefused = true;
    this.#pipeline.clear();
    this.#queue({ exception: { error: messageOf(error) } });
    this.#send();
    this.#socket.destroySoon();
  }

  /** Replies that are ready in the same turn share one write. */
  #queue(response: object): void {
    if (!this.#unsent) {
      this.#unsent = protobuf.Writer.create();
      process.nextTick(() => this.#send());
    }
    RESPONSE.encode(response, this.#unsent.fork()).ldelim();
  }

  #send(): void {
    const bytes = this.#unsent?.finish();
    this.#unsent = undefined;
    if (bytes && this.#socket.writable) this.#socket.write(bytes);
    this.#regulate();
  }

  #regulate(): void {
    if (this.#pipeline.size >= UNANSWERED_CALLS_MAX || this.#socket.writableNeedDrain) this.#socket.pause();
    else if (this.#socket.isPaused()) this.#socket.resume();
  }
}

export function decodeRequest(frame: Buffer): { call: Call; request: Requests[Call] } {
  try {
    const reader = protobuf.Reader.create(frame);
    while (reader.pos < reader.len) {
      const tag = reader.uint32();
      const field = (tag & 7) === LENGTH_DELIMITED ? CALLS.get(tag >>> 3) : undefined;
      if (field?.resolvedType instanceof protobuf.Type)
        return { call: field.name as Call, request: field.resolvedType.decode(reader.bytes()) };
      reader.skipType(tag & 7);
    }
  } catch (error) {
    throw new ProtocolError(`A request is not valid ABCI: ${messageOf(error)}.`);
  }
  throw new ProtocolError(
    'A request holds no call that this app knows. CometBFT\'s mempool.type must be "flood".',
  );
}
