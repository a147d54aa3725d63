import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { assertCommitted, signerId } from "../../src/client/index.js";
import { withLock } from "../../src/system/lock.js";
import { installKeySet } from "../../src/zk/keys/files.js";
import { localKeySet } from "../../src/zk/keys/index.js";
import { localKeySetPath } from "../../src/zk/keys/source.js";
import { payTo, transfer } from "../client/support.js";
import { keysOf } from "../support/private.js";
import { tempDir } from "../support/temp.js";
import { launch } from "./launch.js";

test("once the keys are made, the same chain takes a private transaction, and keeps it across a kill", async () => {
  const keySet = await localKeySet();
  const [cache, directory] = [tempDir(), tempDir()];
  vi.stubEnv("NSSA_CACHE_DIR", cache);
  const awaited = localKeySetPath(keySet.manifest.circuit_hash);
  vi.unstubAllEnvs();
  // This test stands in for another process that is making the keys, so that they are not made twice.
  const { first, before, paid } = await withLock(
    awaited,
    () => {},
    async () => {
      const first = await launch(["--dir", directory], { NSSA_CACHE_DIR: cache });
      const paid = await first.client.call(transfer(first.alice, signerId(first.bob), 7n));
      const before = await first.client.query("chain", {});
      await first.child.says("Waiting for another process");
      installKeySet(keySet, awaited);
      return { first, before, paid };
    },
  );
  expect(before.keys_label).toBeNull();
  await first.child.says("private transactions work now");
  expect(await first.client.query("chain", {})).toMatchObject({
    genesis_id: before.genesis_id,
    keys_label: "local",
  });
  assertCommitted(await first.client.call(transfer(first.alice, payTo(keysOf(1n)), 5n)));
  const pool = (await first.client.query("supply", {})).private;

  await first.child.stop("SIGKILL");
  const second = await launch(["--dir", directory], { NSSA_CACHE_DIR: tempDir() });
  expect(second.child.output()).toMatch(/resumed from[\s\S]*ready, with/);
  expect((await second.client.query("supply", {})).private).toBe(pool);
  expect((await second.client.transaction(paid.hash))?.result.code).toBe("ok");
  expect((await second.client.provenAccount(signerId(second.bob))).account.balance).toBe(1_000_000_007n);
  expect(existsSync(join(directory, "keyless-state"))).toBe(false);
});
