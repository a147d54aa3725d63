// Writes a new set beside test/fixtures/golden, from a real localnet used through the CLI. Run it with `make golden`.
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { httpTransport } from "../../src/client/index.js";
import { openStore } from "../../src/store/index.js";
import { packagePath } from "../../src/system/paths.js";
import { KeyringFile } from "../../src/wallet/storage/keyring-file.js";
import { nssaJson } from "../support/cli.js";
import { freeBasePort } from "../support/ports.js";
import { waitFor } from "../support/wait.js";
import { GOLDEN, type GoldenBlock, PASSWORD } from "./layout.js";

const target = `${GOLDEN}-${process.argv.at(-1)}`;
if (existsSync(target)) throw new Error(`${target} exists, and a set is never rewritten. Give another NAME.`);

const cwd = mkdtempSync(join(tmpdir(), "nssa-golden-"));
const [net, out] = [join(cwd, "localnet"), join(cwd, "golden")];
const basePort = await freeBasePort();
const env = { RUNTIME: "process", NSSA_BASE_PORT: String(basePort), NSSA_LOCALNET_DIR: net };
const url = `http://127.0.0.1:${basePort + 57}`;
const rpc = httpTransport(url);

const nssa = (args: string, ...paths: string[]) => nssaJson([...args.split(" "), ...paths], { cwd, env });
function wallet(args: string, home = "wallet") {
  console.error(`nssa wallet ${args}`);
  return nssa(`wallet ${args} --url ${url} --home`, join(net, home));
}
const latestHeight = async () => Number((await rpc.request("status", {})).sync_info.latest_block_height);

async function useChain() {
  const holdings = "--user-holding-a golds --user-holding-b irons";
  await nssa("program build --out golden", packagePath("examples", "hello"));
  const { account_id: operator } = await wallet("account get --account-id operator", "node1/wallet");
  await wallet("auth-transfer init --account-id operator", "node1/wallet");
  await wallet(`auth-transfer send --from alice --to ${operator} --amount 5000`);
  await wallet("staking register --amount 2000", "node1/wallet");
  for (const args of [
    "staking stake --from carol --validator node0 --amount 300000",
    "staking unstake --from carol --validator node0 --amount 100000",
    "auth-transfer send --from alice --to bob --amount 1000 --fee 7",
    "token new --name Gold --total-supply 10000 --definition-account-id gold --supply-account-id golds",
    "token new --name Iron --total-supply 10000 --definition-account-id iron --supply-account-id irons",
    `amm new ${holdings} --user-holding-lp lp --balance-a 1000 --balance-b 4000`,
    `amm swap-exact-input ${holdings} --token-definition gold --amount-in 250 --min-amount-out 800`,
    "ata create --owner bob --token-definition gold",
    "deploy-program golden/hello.nssa",
    "account new public --label card",
    "call golden/hello.nssa greet --account card --arg message=Hello",
    "account new private --label savings",
    "auth-transfer send --from bob --to savings --amount 900",
    "auth-transfer send --from alice-private --to savings --amount 50 --fee 3",
    "auth-transfer send --from savings --to carol --amount 200",
    "staking withdraw --from carol --validator node0",
    "account list",
  ])
    await wallet(args);
}

async function readBlock(height: number): Promise<GoldenBlock> {
  const { block } = await rpc.request("block", { height: String(height) });
  const results = await rpc.request("block_results", { height: String(height) });
  const { validators } =
    height > 1 ? await rpc.request("validators", { height: String(height - 1) }) : { validators: [] };
  const ABSENT = 1;
  return {
    height,
    time_ms: Date.parse(block.header.time),
    proposer: block.header.proposer_address,
    votes: validators.map(({ address, voting_power }, index) => ({
      address,
      power: voting_power,
      signed: block.last_commit.signatures[index].block_id_flag !== ABSENT,
    })),
    txs: block.data.txs.map((bytes, index) => {
      const { code, gas_used } = results.txs_results[index];
      return { bytes, code, gas_used };
    }),
    app_hash: Buffer.from(results.app_hash, "base64").toString("hex"),
  };
}

const keep = (path: string, as = path) => cpSync(join(net, path), join(out, as), { recursive: true });

try {
  mkdirSync(out);
  writeFileSync(
    join(cwd, "chain.toml"),
    'preset = "localnet"\nchain_id = "nssa-golden"\n[parameters.staking]\nunbonding_seconds = 3\nunbonding_blocks = 6\n',
  );
  await nssa("localnet start --validators 1 --no-explorer --snapshot-interval 20 --config chain.toml");
  await nssa("localnet add-node --no-start");
  await useChain();
  await nssa("localnet stop");

  const data = join(net, "node0", "data", "app");
  const store = openStore(data);
  const [lastHeight, snapshot] = [Number(store.height), store.snapshots.list()[0]!];
  await store.close();
  for (const file of [
    "node.json",
    "config/genesis.json",
    "config/app.toml",
    `data/app/snapshots/${snapshot.height}`,
  ])
    keep(`node0/${file}`, `home/${file}`);
  writeFileSync(
    join(out, "home", "data", "app", "state.mdb.gz"),
    gzipSync(readFileSync(join(data, "state.mdb"))),
  );
  keep("wallet");
  keep("wallet/wallet.json", "encrypted-wallet/wallet.json");
  await new KeyringFile(join(out, "encrypted-wallet")).setPassword(PASSWORD);

  await nssa("localnet start --node 0");
  await waitFor("the node", async () => (await latestHeight()) > lastHeight);
  const lines = [];
  for (let height = 1; height <= lastHeight; height++)
    lines.push(`${JSON.stringify(await readBlock(height))}\n`);
  writeFileSync(join(out, "blocks.jsonl"), lines.join(""));

  cpSync(out, target, { recursive: true });
  console.error(`Wrote ${lastHeight} blocks and the files beside them to ${target}.`);
} finally {
  await nssa("localnet stop").catch(() => {});
  rmSync(cwd, { recursive: true, force: true });
}
