import { createServer, type RequestListener } from "node:http";
import { createServer as createTcpServer } from "node:net";
import { describe, expect, onTestFinished, test } from "vitest";
import { Client, parseHash, parseNodeUrl } from "../../src/client/index.js";
import { closeServer, listen } from "../../src/system/http-server.js";
import { freePort } from "../support/ports.js";

async function serve(listener: RequestListener) {
  const server = createServer(listener);
  onTestFinished(() => closeServer(server));
  return listen(server, { host: "127.0.0.1", port: 0 });
}

describe("a node's URL", () => {
  test.each([
    ["http://127.0.0.1:26057", "http://127.0.0.1:26057"],
    ["  localhost:26057/ \n", "http://localhost:26057"],
    ["26057", "http://127.0.0.1:26057"],
    [":26057", "http://127.0.0.1:26057"],
    ["node.example", "http://node.example:26657"],
    ["node.example:80", "http://node.example"],
    ["[::1]", "http://[::1]:26657"],
    ['"tcp://0.0.0.0:26657"', "http://127.0.0.1:26657"],
    ["ws://10.0.0.7:26657/websocket", "http://10.0.0.7:26657"],
    ["WSS://Node.Example/rpc/websocket", "https://node.example/rpc"],
    ["http://node.example/rpc/", "http://node.example/rpc/"],
    ["http://127.0.0.1:26057/status?", "http://127.0.0.1:26057"],
    ["https://node.example/?key=a/", "https://node.example/?key=a/"],
  ])("%j is read as %s", (text, url) => {
    expect(parseNodeUrl(text)).toBe(url);
  });

  test.each([
    "",
    "http://",
    "ftp://node.example",
    "two words",
    "localhost:99999",
    "http:/x",
    "http//x",
    "/tmp/x",
  ])("%j is refused by name", (text) => {
    expect(() => parseNodeUrl(text)).toThrow(expect.objectContaining({ code: "bad-url" }));
  });

  test("its password is sent to the node and shown nowhere", async () => {
    let authorization;
    const url = await serve((request, response) => {
      authorization = request.headers.authorization;
      response.writeHead(401).end();
    });
    const client = new Client(url.replace("//", "//me:hunter2@"));
    const error = await client.status().catch((error) => error);
    expect(error).toMatchObject({ code: "access-denied", message: expect.stringContaining("401") });
    expect(authorization).toBe(`Basic ${btoa("me:hunter2")}`);
    expect(`${client.url} ${error.message} ${error.hint}`).not.toContain("hunter2");
    expect(() => parseNodeUrl("ftp://me:hunter2@x")).toThrow('"ftp://x" is not');
  });
});

test("a redirect is followed only where it adds or drops the last slash", async () => {
  const url = await serve((request, response) => {
    if (request.url === "/rpc/")
      response.end('{"jsonrpc":"2.0","id":1,"result":{"response":{"last_block_height":"7"}}}');
    else response.writeHead(301, { location: "/rpc/" }).end();
  });
  for (const path of ["/rpc", "/rpc/"]) expect(await new Client(url + path).height()).toBe(7n);
  await expect(new Client(`${url}/other`).height()).rejects.toMatchObject({
    code: "not-a-node",
    hint: "It redirects to /rpc/.",
  });
});

test("a node that has closed its databases to stop counts as unreachable, and so is asked again", async () => {
  const error = { code: -32603, message: "Internal error", data: "leveldb: closed" };
  const url = await serve((_, response) =>
    response.writeHead(500).end(JSON.stringify({ jsonrpc: "2.0", error })),
  );
  await expect(new Client(url).block(1n)).rejects.toMatchObject({ code: "node-unreachable" });
});

test("a hash is read in either case, with or without 0x, and a short one is refused", () => {
  expect(parseHash(` 0x${"aB".repeat(32)}\n`)).toEqual(new Uint8Array(32).fill(0xab));
  expect(() => parseHash("ab".repeat(31))).toThrow(/is not a hash/);
});

describe("what is not a working node gets a clear error", () => {
  test("a port that nothing listens on", async () => {
    await expect(new Client(`127.0.0.1:${await freePort()}`).status()).rejects.toMatchObject({
      code: "node-unreachable",
      message: expect.stringContaining("nothing is listening"),
    });
  });

  test.each<[string, RequestListener, string]>([
    ["a server that never answers", () => {}, "node-timeout"],
    ["a server that stops halfway", (_, response) => response.write('{"jsonrpc":'), "node-timeout"],
    ["a web site", (_, response) => response.end("<html>"), "not-a-node"],
    ["a JSON API", (_, response) => response.end("null"), "not-a-node"],
    ["a proxy with no node behind it", (_, response) => response.writeHead(502).end(), "node-unreachable"],
    ["another JSON-RPC service", (_, response) => response.end('{"jsonrpc":"2.0","result":7}'), "bad-reply"],
  ])("%s", async (_, listener, code) => {
    const timeoutMs = code === "node-timeout" ? 200 : undefined;
    await expect(new Client(await serve(listener), { timeoutMs }).status()).rejects.toMatchObject({ code });
  });

  test("a redirect names where it leads, and is not followed", async () => {
    const url = await serve((_, response) => response.writeHead(301, { location: "/elsewhere" }).end());
    await expect(new Client(url).status()).rejects.toMatchObject({ hint: "It redirects to /elsewhere." });
  });

  test("a port that does not speak HTTP", async () => {
    const port = await freePort();
    const server = createTcpServer((socket) =>
      socket
        .on("error", () => {})
        .resume()
        .end("\u0001\u0002hello"),
    );
    await new Promise<void>((resolve) => server.listen(port, "127.0.0.1", resolve));
    onTestFinished(() => void server.close());
    await expect(new Client(String(port)).status()).rejects.toThrow(/does not speak HTTP/);
  });
});
