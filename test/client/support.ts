import { afterAll } from "vitest";
import { serveAbci } from "../../src/abci/index.js";
import { type Application, type CheckResult, createApp, createVerifier } from "../../src/app/index.js";
import {
  type CallAccount,
  Client,
  httpTransport,
  keySigner,
  type PrivateAccount,
  signerId,
  type Transport,
} from "../../src/client/index.js";
import { generateGenesis, loadGenesisConfig } from "../../src/genesis/index.js";
import type { CometbftSettings } from "../../src/node/cometbft/config.js";
import { openOutput } from "../../src/protocol/output.js";
import { commitmentOf, dummyCommitment, updateNullifier } from "../../src/protocol/private-account.js";
import { encryptedOutputFromJson, fieldFromJson } from "../../src/protocol/queries.js";
import { assert, instruction, layout, program, u128 } from "../../src/sdk/index.js";
import { randomWord } from "../../src/secrets/random.js";
import { openTemporaryStore } from "../../src/store/index.js";
import { startCometbft, type TestedLine } from "../support/cometbft.js";
import { type keysOf, treeOf } from "../support/private.js";
import { waitFor } from "../support/wait.js";

export const transfer = (from: CallAccount, to: CallAccount, amount: bigint) => ({
  program: "authenticated_transfer",
  instruction: "Transfer",
  args: { amount },
  accounts: [from, to],
});

export const Tally = layout("Tally", { total: u128 });

/** Each name gives a program with an id of its own. Anyone may `Add`, with no signature, once a tally is open. */
export const counter = (name = "counter") =>
  program(
    name,
    {
      Open: instruction({ accounts: ["tally"], args: {} }, ({ tally }) => {
        assert(tally.isAuthorized, "the tally must sign");
        tally.claimIfUnowned();
        tally.write(Tally, { total: 0n });
      }),
      Add: instruction({ accounts: ["tally"], args: { by: u128 } }, ({ tally }, { by }) => {
        tally.write(Tally, { total: tally.read(Tally).total.add(by) });
      }),
    },
    { layouts: [Tally] },
  );

type Params = Parameters<Transport["request"]>[1];

/** A client whose calls pass through `hook`, which may change, fail or record them. */
export function clientThrough(
  url: string,
  hook: (method: string, params: Params, forward: () => Promise<unknown>) => Promise<unknown>,
) {
  const http = httpTransport(url);
  const request = (method: string, params: Params) =>
    hook(method, params, () => http.request(method, params));
  return new Client(url, { transport: { request } });
}

const closers: (() => Promise<unknown>)[] = [];
afterAll(async () => {
  for (const close of closers.splice(0).reverse()) await close();
});

type Options = {
  line?: TestedLine;
  preset?: string;
  config?: CometbftSettings;
  isStuck?: boolean;
  watch?: (checkTx: Application["checkTx"]) => Application["checkTx"];
};

/** The real app behind real CometBFT. Through `control`, a test plays an awkward proposer or mempool. */
export async function startRealNode({
  line,
  preset,
  config,
  isStuck = false,
  watch = (checkTx) => checkTx,
}: Options = {}) {
  const store = openTemporaryStore();
  const app = await createApp({ store, verifier: createVerifier({ threads: false }) });
  const control: {
    propose?: () => readonly Uint8Array[];
    check?: (tx: Uint8Array) => CheckResult | undefined;
    /** Rejects every proposal, so that no block is made. */
    isStuck: boolean;
  } = { isStuck };
  const overrides: Partial<Application> = {
    prepareProposal: (request) => control.propose?.() ?? app.prepareProposal(request),
    processProposal: () => !control.isStuck,
    checkTx: watch((tx, kind) => (kind === "new" && control.check?.(tx)) || app.checkTx(tx, kind)),
  };
  const steered = new Proxy(app, {
    get: (target, name: keyof Application) => overrides[name] ?? target[name].bind(target),
  });
  const server = await serveAbci(steered, {
    transport: "socket",
    host: "127.0.0.1",
    port: 0,
    onFatal: (error) => {
      throw error;
    },
  });
  const accounts = { alice: keySigner(), bob: keySigner(), carol: keySigner() };
  const node = await startCometbft({
    appPort: server.port,
    line,
    config: {
      consensus: { timeout_commit: "100ms", timeout_precommit: "100ms", timeout_precommit_delta: "0s" },
      ...config,
    },
    genesis: (consensusKey) =>
      generateGenesis(loadGenesisConfig({ preset }), {
        validators: [{ name: "real", consensusKey, operator: signerId(keySigner()) }],
        accounts: Object.values(accounts).map((signer) => ({ id: signerId(signer) })),
      }),
  });
  closers.push(
    () => store.close(),
    () => app.close(),
    () => server.close(),
    () => node.stop("SIGKILL"),
  );
  const client = new Client(node.url);
  if (!isStuck) await client.waitUntilReady();
  return { node, url: node.url, client, accounts, control };
}

type Keys = ReturnType<typeof keysOf>;

export const payTo = ({ address }: Keys): PrivateAccount => ({
  visibility: "private",
  address,
  kind: { identifier: randomWord() },
});

/** The unspent private accounts of these keys, oldest first, as a wallet would find them. */
export async function notesOf(client: Client, { address, nsk, vsk }: Keys) {
  const { outputs } = await client.query("outputs", {});
  const tree = treeOf([dummyCommitment(), ...outputs.map(({ commitment }) => fieldFromJson(commitment))]);
  const spent = outputs.map(({ nullifier }) => fieldFromJson(nullifier));
  return outputs.flatMap((json) => {
    const place = { commitment: fieldFromJson(json.commitment), index: json.index_in_tx };
    const note = openOutput(encryptedOutputFromJson(json), { npk: address.npk, vsk }, place);
    if (!note || spent.includes(updateNullifier(commitmentOf(note.id, note.account), nsk))) return [];
    const committed = { account: note.account, path: tree.pathTo(json.index) };
    return [{ visibility: "private", address, kind: note.kind, nsk, committed } as const];
  });
}

export type RealNode = Awaited<ReturnType<typeof startRealNode>>;

export async function signedTransfer({ client, accounts }: RealNode, amount: bigint) {
  return (await client.draftCall(transfer(accounts.alice, signerId(accounts.bob), amount))).sign();
}

export const bobsBalance = async ({ client, accounts }: RealNode) =>
  (await client.account(signerId(accounts.bob))).balance;

/** Makes the next block hold exactly these, and later ones nothing. */
export function proposeOnce({ control }: RealNode, ...txs: Uint8Array[]) {
  control.propose = () => txs.splice(0);
}

export const inMempool = ({ client }: RealNode) =>
  waitFor("the mempool", async () => (await client.rpc.mempoolSize()) > 0);
