import { once } from "node:events";
import { connect } from "node:net";
import grpc from "@grpc/grpc-js";
import { onTestFinished } from "vitest";
import { FrameDecoder } from "../../src/abci/frames.js";
import { serveAbci, type Transport } from "../../src/abci/index.js";
import { messageType, schema } from "../../src/abci/wire.js";
import type { Application } from "../../src/app/consensus-interface.js";

export { APP_HASH, recordingApp } from "./recording-app.js";

export async function serve(app: Application, transport: Transport, port = 0) {
  const faults: unknown[] = [];
  const server = await serveAbci(app, {
    transport,
    host: "127.0.0.1",
    port,
    onFatal: (error) => faults.push(error),
  });
  onTestFinished(() => server.close());
  return { ...server, faults };
}

const REQUEST = messageType("Request");
const RESPONSE = messageType("Response");
const READABLE = { longs: String, defaults: true };

/** Integers may be given as decimal strings, and come back so. */
export const frameOf = (call: string, request: object = {}) =>
  Buffer.from(REQUEST.encodeDelimited(REQUEST.fromObject({ [call]: request })).finish());

export async function socketClient(port: number) {
  const socket = connect({ port, host: "127.0.0.1", noDelay: true });
  await once(socket, "connect");
  onTestFinished(() => void socket.destroy());
  const frames = new FrameDecoder();
  const waiting: {
    resolve(reply: Record<string, ReturnType<typeof JSON.parse>>): void;
    reject(error: Error): void;
  }[] = [];
  socket.on("data", (data) =>
    frames.push(data, (frame) =>
      waiting.shift()!.resolve(RESPONSE.toObject(RESPONSE.decode(frame), READABLE)),
    ),
  );
  socket.on("error", () => {});
  socket.on("close", () => {
    for (const { reject } of waiting.splice(0)) reject(new Error("closed"));
  });
  const next = () =>
    new Promise<Record<string, ReturnType<typeof JSON.parse>>>((resolve, reject) =>
      waiting.push({ resolve, reject }),
    );
  const call = async (name: string, request?: object) => {
    if (socket.destroyed) throw new Error("closed");
    socket.write(frameOf(name, request));
    const reply = await next();
    if (reply.exception) throw new Error(reply.exception.error);
    return reply[name];
  };
  return { socket, next, call };
}

/** With gRPC's default limit on replies, as CometBFT's client has. */
export function grpcClient(port: number, service = "ABCI") {
  const client = new grpc.Client(`127.0.0.1:${port}`, grpc.credentials.createInsecure(), {
    "grpc.enable_http_proxy": 0,
    "grpc.use_local_subchannel_pool": 1,
  });
  onTestFinished(() => client.close());
  const call = (name: string, request: object = {}) => {
    const method = schema.lookupService(service).methods[name[0]!.toUpperCase() + name.slice(1)]!;
    const [requestType, replyType] = [method.resolvedRequestType!, method.resolvedResponseType!];
    return new Promise<ReturnType<typeof JSON.parse>>((resolve, reject) =>
      client.makeUnaryRequest(
        `/tendermint.abci.${service}/${method.name}`,
        (value) => Buffer.from(requestType.encode(requestType.fromObject(value)).finish()),
        (bytes) => replyType.toObject(replyType.decode(bytes), READABLE),
        request,
        (error, reply) => (error ? reject(error) : resolve(reply)),
      ),
    );
  };
  return { call };
}

/** A client that has introduced itself as CometBFT does. */
export async function clientFor(port: number, transport: Transport, abciVersion = "2.0.0") {
  const client =
    transport === "socket"
      ? await socketClient(port)
      : grpcClient(port, abciVersion === "1.0.0" ? "ABCIApplication" : "ABCI");
  await client.call("info", { abciVersion, blockVersion: 11 });
  return client;
}

export function gate() {
  let open = () => {};
  const opened = new Promise<void>((resolve) => {
    open = resolve;
  });
  return { open, opened };
}
