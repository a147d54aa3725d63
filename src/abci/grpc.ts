import { isIPv6 } from "node:net";
import grpc from "@grpc/grpc-js";
import type protobuf from "protobufjs";
import { invariant, messageOf } from "../protocol/errors.js";
import { ProtocolError } from "./adapter.js";
import { REQUEST_BYTES_MAX } from "./frames.js";
import { Pipeline } from "./pipeline.js";
import type { AbciVersion, Session } from "./session.js";
import type { Listener } from "./socket.js";
import { type Call, PACKAGE, type Requests, schema } from "./wire.js";

const SERVICES: Record<AbciVersion, string> = { "1.0": "ABCIApplication", "2.0": "ABCI" };
/** For the last replies to leave, before connections are cut. */
const CLOSE_GRACE_MS = 1000;

/** gRPC does not show which connection a call came on, so its kind stands for that. */
function laneOf(call: Call): "mempool" | "query" | "snapshot" | "consensus" {
  if (call === "checkTx" || call === "flush") return "mempool";
  if (call === "query" || call === "info" || call === "echo") return "query";
  return call.includes("Snapshot") ? "snapshot" : "consensus";
}

export async function listenOnGrpc(session: Session, host: string, port: number): Promise<Listener> {
  // Channelz stays on: without it, forceShutdown loses track of the connections and leaves them open.
  const server = new grpc.Server({
    "grpc.max_receive_message_length": REQUEST_BYTES_MAX,
  });
  const lanes = {
    mempool: new Pipeline(),
    query: new Pipeline(),
    snapshot: new Pipeline(),
    consensus: new Pipeline(),
  };

  const register = (version: AbciVersion, method: protobuf.Method): void => {
    const { name, resolvedRequestType: requestType, resolvedResponseType: replyType } = method;
    invariant(requestType && replyType, `${name} has unknown messages`);
    const call = (name.charAt(0).toLowerCase() + name.slice(1)) as Call;
    const handler: grpc.handleUnaryCall<Requests[Call], Buffer> = ({ request }, respond) => {
      const fail = (error: unknown): void => {
        const code = error instanceof ProtocolError ? grpc.status.FAILED_PRECONDITION : grpc.status.INTERNAL;
        respond({ code, details: messageOf(error) });
      };
      const succeed = (reply: object): void => {
        try {
          respond(null, replyType.encode(reply).finish() as Buffer);
        } catch (error) {
          session.fail(error);
          fail(error);
        }
      };
      lanes[laneOf(call)].push({ call, run: () => session.handle(call, request, version), succeed, fail });
    };
    const path = `/${PACKAGE}.${SERVICES[version]}/${name}`;
    server.register(
      path,
      handler,
      (bytes: Buffer) => bytes,
      (bytes) => requestType.decode(bytes),
      "unary",
    );
  };
  for (const version of ["1.0", "2.0"] as const)
    for (const method of schema.lookupService(`${PACKAGE}.${SERVICES[version]}`).methodsArray)
      register(version, method);

  const address = `${isIPv6(host) ? `[${host}]` : host}:${port}`;
  const bound = await new Promise<number>((resolve, reject) =>
    server.bindAsync(address, grpc.ServerCredentials.createInsecure(), (error, boundPort) =>
      error ? reject(error) : resolve(boundPort),
    ),
  );
  return {
    port: bound,
    close: () =>
      new Promise((resolve) => {
        const finish = (): void => {
          clearTimeout(deadline);
          server.forceShutdown();
          resolve();
        };
        const deadline = setTimeout(finish, CLOSE_GRACE_MS);
        server.tryShutdown(finish);
      }),
  };
}
