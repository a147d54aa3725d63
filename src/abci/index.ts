import { setImmediate } from "node:timers/promises";
import type { Logger } from "pino";
import type { Application } from "../app/consensus-interface.js";
import { messageOf, NssaError } from "../protocol/errors.js";
import { Session } from "./session.js";
import { type Listener, listenOnSocket } from "./socket.js";

export type Transport = "socket" | "grpc";

/** CometBFT's gRPC client takes replies of up to 4 MiB, and has no setting for it. */
export const GRPC_REPLY_BYTES_MAX = 4 * 1024 * 1024 - 1024;

export interface AbciOptions {
  readonly transport: Transport;
  readonly host: string;
  /** 0 takes any free port. */
  readonly port: number;
  /** Told once, of the first fault. The server closes itself, and the process should exit. */
  readonly onFatal: (error: unknown) => void;
  readonly logger?: Logger;
}

export interface AbciServer {
  readonly port: number;
  /** Resolves when the app has finished its calls, so that its store can be closed. */
  close(): Promise<void>;
}

/** Serves `app` to CometBFT 0.37 or 0.38 and later, whichever connects. */
export async function serveAbci(app: Application, options: AbciOptions): Promise<AbciServer> {
  const { transport, logger, onFatal } = options;
  const replyBytesMax = transport === "grpc" ? GRPC_REPLY_BYTES_MAX : undefined;
  let closed: Promise<void> | undefined;
  const close = (): Promise<void> => {
    closed ??= (async (): Promise<void> => {
      await session.stop();
      // The last replies, and after a fault its cause, are still on their way out.
      await setImmediate();
      await listener.close();
    })();
    return closed;
  };
  const session = new Session({ app, replyBytesMax, logger }, (error) => {
    void close();
    onFatal(error);
  });
  const listener = await listen(session, options);
  return { port: listener.port, close };
}

async function listen(session: Session, { transport, host, port }: AbciOptions): Promise<Listener> {
  try {
    if (transport === "socket") return await listenOnSocket(session, host, port);
    const { listenOnGrpc } = await import("./grpc.js");
    return await listenOnGrpc(session, host, port);
  } catch (cause) {
    if (messageOf(cause).includes("EADDRINUSE"))
      throw new NssaError("port-in-use", `The ABCI port ${port} on ${host} is taken.`, {
        hint: "Stop what is listening there, or choose another port.",
        cause,
      });
    throw new NssaError("cannot-listen", `Cannot serve ABCI on ${host}:${port}: ${messageOf(cause)}`, {
      cause,
    });
  }
}
