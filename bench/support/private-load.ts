// Private transfers with true proofs. Making them takes minutes, so they are kept, with the accounts that they spend.
import { createHash } from "node:crypto";
import { mkdirSync, readFileSync } from "node:fs";
import { dirname } from "node:path";
import { z } from "zod";
import { encodeAppState, readGenesisFile } from "../../src/genesis/index.js";
import { readGenesisText, writeGenesis } from "../../src/node/home/genesis.js";
import { genesisFile } from "../../src/node/home/home.js";
import { at } from "../../src/protocol/errors.js";
import { commitmentOf } from "../../src/protocol/private-account.js";
import { encodeTransaction } from "../../src/protocol/transaction-codec.js";
import { encryptOutput } from "../../src/secrets/encrypt-output.js";
import { cachePath } from "../../src/system/paths.js";
import type { Progress } from "../../src/system/progress.js";
import { readStored, writeStored } from "../../src/system/versioned-file.js";
import { provePlan } from "../../src/zk/bundle/prove.js";
import { keysIn, localKeySet } from "../../src/zk/keys/index.js";
import { newPayers, planPrivateTransfer } from "./private-transfer.js";

const VERSION = 1;
const schema = z.object({ private_accounts: z.unknown(), txs: z.array(z.string()) });

async function prove(home: string, count: number, progress: Progress): Promise<z.infer<typeof schema>> {
  const keys = keysIn(await localKeySet());
  const funded = newPayers(count);
  const txs: string[] = [];
  for (let index = 0; index < count; index++) {
    progress(`Proving ${count} private transfers, once for these keys`, index / count);
    const plan = planPrivateTransfer(funded, index);
    const tx = {
      kind: "private",
      message: plan.message,
      proof: await provePlan(plan, keys),
      witnesses: [],
    } as const;
    txs.push(Buffer.from(encodeTransaction(tx)).toString("base64"));
  }
  const privateAccounts = funded.payers.map(({ id, account, kind, address }) => {
    const place = { commitment: commitmentOf(id, account), index: 0 };
    return { id, account, output: encryptOutput({ kind, account }, address, place) };
  });
  const { appState } = readGenesisFile(genesisFile(home));
  return { private_accounts: encodeAppState({ ...appState, privateAccounts }).private_accounts, txs };
}

/** In base64, for a localnet that has not started. Their payers replace the private accounts of its genesis. */
export async function addPrivateLoad(
  homes: readonly string[],
  count: number,
  progress: Progress,
): Promise<string[]> {
  const home = at(homes, 0);
  const document = JSON.parse(readFileSync(genesisFile(home), "utf8")) as {
    app_state: Record<string, unknown>;
  };
  const terms = JSON.stringify([document.app_state.keys, document.app_state.parameters, count]);
  const file = cachePath("loads", `${createHash("sha256").update(terms).digest("hex").slice(0, 16)}.json`);
  let load = readStored(file, VERSION, schema);
  if (!load) {
    load = await prove(home, count, progress);
    mkdirSync(dirname(file), { recursive: true });
    writeStored(file, { version: VERSION, ...load });
  }
  document.app_state.private_accounts = load.private_accounts;
  const genesis = readGenesisText(JSON.stringify(document), "The genesis with a private load");
  for (const each of homes) writeGenesis(each, genesis);
  return load.txs;
}
