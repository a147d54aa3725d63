// Commits blocks until it is stopped, printing each height once its commit has returned.
// Every block sets the same 300 keys to its height, and adds one entry of the given size.
import { writeSync } from "node:fs";
import { openStore } from "../../dist/store/index.js";

const [directory, extraBytes = "1"] = process.argv.slice(2);
const store = openStore(directory, { snapshotInterval: 5 });
for (;;) {
  const height = store.height + 1n;
  const block = store.begin();
  for (let index = 0; index < 300; index++)
    block.set(Buffer.from(`key ${index}`), Buffer.from(String(height)));
  block.set(Buffer.from(`log ${height}`), Buffer.alloc(Number(extraBytes), 1));
  block.commit(height);
  writeSync(1, `${height}\n`);
  await new Promise(setImmediate);
}
