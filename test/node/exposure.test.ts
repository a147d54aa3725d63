import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "smol-toml";
import { expect, test } from "vitest";
import { nssa } from "../support/cli.js";
import { tempDir } from "../support/temp.js";

async function init(home: string, ...flags: string[]) {
  const { code, stderr } = await nssa(["init", "--home", home, "--name", "node", ...flags]);
  expect(code, stderr).toBe(0);
  const { p2p, rpc } = parse(readFileSync(join(home, "config", "config.toml"), "utf8")) as Record<
    string,
    Record<string, unknown>
  >;
  return {
    isStrict: p2p!.addr_book_strict && !p2p!.allow_duplicate_ip,
    rpc: rpc!.laddr,
    warns: stderr.includes("open to anyone"),
  };
}

const PRIVATE_RPC = "tcp://127.0.0.1:26657";

test("a home is strict with peers once it is public, and warns when its RPC is", async () => {
  const home = join(tempDir(), "home");
  expect(await init(home)).toEqual({ isStrict: false, rpc: PRIVATE_RPC, warns: false });
  expect(await init(home, "--p2p-listen=0.0.0.0", "--external-address=north.example.org")).toEqual({
    isStrict: true,
    rpc: PRIVATE_RPC,
    warns: false,
  });
  expect(await init(home, "--listen=0.0.0.0")).toEqual({
    isStrict: true,
    rpc: "tcp://0.0.0.0:26657",
    warns: true,
  });
  expect(await init(home, "--external-address=192.168.1.5")).toMatchObject({ isStrict: false, warns: false });
  expect(await init(join(tempDir(), "other"), "--p2p-listen=203.0.113.7")).toEqual({
    isStrict: true,
    rpc: PRIVATE_RPC,
    warns: false,
  });
});
