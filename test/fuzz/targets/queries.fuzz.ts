import assert from "node:assert/strict";
import { createApp, createVerifier, type InitChainRequest } from "../../../src/app/index.js";
import { QUERY_HANDLERS } from "../../../src/app/queries/router.js";
import { toHex, utf8 } from "../../../src/protocol/bytes.js";
import { refusalCodeOf } from "../../../src/protocol/refusal.js";
import { openTemporaryStore } from "../../../src/store/index.js";
import { damageBytes, damageText } from "../damage.js";
import { runCases, samples } from "../target.js";

const { genesis, fields, txs } = samples as { genesis: InitChainRequest; fields: object; txs: Uint8Array[] };
const store = openTemporaryStore();
const app = await createApp({ store, verifier: createVerifier({ threads: false }) });
await app.initChain(genesis);

await runCases(async (random) => {
  // A simulation looks at no signature, so a damaged transaction gets as far as running.
  if (random.chance(30)) {
    const data = utf8(JSON.stringify({ tx: toHex(damageBytes(random, random.pick(txs))) }));
    const { code, value } = await app.query({ path: "/simulate", data, height: 0n, prove: false });
    return code === 0 && JSON.parse(Buffer.from(value!).toString()).ok ? "simulated" : "not simulated";
  }
  const [name, chosen] = [random.pick(Object.keys(QUERY_HANDLERS)), random.shuffled(Object.entries(fields))];
  const json = JSON.stringify(Object.fromEntries(chosen.slice(0, random.pick([0, 1, 1, 1, 2]))));
  const inPath = `/${name}${random.pick([`/${chosen[0]![1]}`, `?${chosen[0]!.join("=")}`])}`;
  const request = random.chance(80)
    ? { path: `/${name}`, data: random.chance(70) ? damageText(random, json) : utf8(json) }
    : { path: Buffer.from(damageBytes(random, utf8(inPath))).toString(), data: new Uint8Array(0) };
  const { code, log } = await app.query({ ...request, height: 0n, prove: random.chance(20) });
  if (code === 0) return "answered";
  assert.match(log!, /^\P{Cc}{10,600}$/u);
  return refusalCodeOf(code)!;
});
await app.close();
await store.close();
