// The real app in a process of its own, which kills itself at the moment named, having printed the app hash.
import { writeSync } from "node:fs";
import { serveAbci } from "../../dist/abci/index.js";
import { createApp, createVerifier } from "../../dist/app/index.js";
import { openStore } from "../../dist/store/index.js";

const [directory, transport, port, moment] = process.argv.slice(2);
const app = await createApp({ store: openStore(directory), verifier: createVerifier({ threads: false }) });
let appHash;
let hasTxs = false;

function dieIf(isNow) {
  if (!isNow) return;
  writeSync(1, Buffer.from(appHash).toString("hex").toUpperCase());
  process.kill(process.pid, "SIGKILL");
}

function wrap(name, around) {
  const original = app[name].bind(app);
  app[name] = (...args) => around(() => original(...args));
}

for (const name of ["initChain", "endBlock"])
  wrap(name, async (call) => {
    const result = await call();
    appHash = result.appHash;
    return result;
  });
wrap("beginBlock", (call) => {
  dieIf(moment === "after-init");
  return call();
});
wrap("deliverTx", (call) => {
  hasTxs = true;
  return call();
});
wrap("commit", async (call) => {
  dieIf(hasTxs && moment === "before-commit");
  const result = await call();
  dieIf(hasTxs && moment === "after-commit");
  return result;
});

await serveAbci(app, {
  transport,
  host: "127.0.0.1",
  port: Number(port),
  onFatal: (error) => {
    console.error(error);
    process.exit(1);
  },
});
writeSync(1, "\n");
