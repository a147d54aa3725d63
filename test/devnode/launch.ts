import { Client } from "../../src/client/index.js";
import { createWalletHome } from "../../src/wallet/index.js";
import { fundedSigners } from "../support/devnode.js";
import { nssaInForeground } from "../support/foreground.js";

export async function launch(args: string[], env: Record<string, string> = {}) {
  const child = nssaInForeground(["devnode", "--port", "0", ...args], { env });
  await child.says("--amount 100");
  const [, url] = /RPC +(\S+)/.exec(child.output())!;
  const [, home] = /NSSA_WALLET_HOME_DIR=(\S+)/.exec(child.output())!;
  return { child, home: home!, client: new Client(url!), ...fundedSigners(await createWalletHome(home!)) };
}
