import { afterAll } from "vitest";
import { Client, keySigner } from "../../src/client/index.js";
import { type Devnode, type DevnodeOptions, startDevnode } from "../../src/devnode/index.js";
import type { WalletHome } from "../../src/wallet/create.js";

const started: Devnode[] = [];
afterAll(() => Promise.all(started.splice(0).map((node) => node.stop())));

type Options = Partial<Omit<DevnodeOptions, "genesis" | "privacy">> & {
  /** Waits for this machine's real proving keys. Without it, the chain takes no private transactions. */
  private?: boolean;
  preset?: "localnet" | "testnet";
  /** Over the preset, in the shape of its TOML. */
  genesis?: object;
};

export function fundedSigners(wallet: WalletHome) {
  const signer = (name: string) => keySigner(wallet.public.find(({ label }) => label === name)!.secretKey);
  return { alice: signer("alice"), bob: signer("bob"), carol: signer("carol"), operator: signer("operator") };
}

/** A dev node in this process, on a free port. It ends with the test file. */
export async function startTestDevnode({ private: privacy = false, preset, genesis, ...rest }: Options = {}) {
  const node = await startDevnode({ port: 0, privacy, genesis: { preset, overrides: genesis }, ...rest });
  started.push(node);
  node.events.on("fault", (error) => {
    throw error;
  });
  await node.keysMade;
  return { ...node, client: new Client(node.url), accounts: fundedSigners(node.wallet) };
}
