import { chromium } from "playwright-core";
import { afterAll } from "vitest";
import { type Client, keySigner, type Signer, signerId } from "../../src/client/index.js";
import { type Explorer, startExplorer } from "../../src/explorer/index.js";
import { formatId } from "../../src/protocol/ids.js";
import { findProgram } from "../../src/system/child.js";

const opened: Pick<Explorer, "close">[] = [];
afterAll(() => Promise.all(opened.splice(0).map((each) => each.close())));

export async function startTestExplorer(url: string) {
  const explorer = await startExplorer({ url, port: 0 });
  opened.push(explorer);
  return explorer;
}

export async function launchChromium() {
  const names = process.env.CHROMIUM
    ? [process.env.CHROMIUM]
    : ["chromium", "chromium-browser", "google-chrome"];
  const executablePath = names.map(findProgram).find(Boolean);
  if (!executablePath)
    throw new Error("The explorer's tests need `chromium` on PATH, or its path in CHROMIUM.");
  const args = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
  ];
  const browser = await chromium.launch({ executablePath, args });
  opened.push(browser);
  return browser;
}

export async function newToken(client: Client, name: string, supply: bigint) {
  const accounts: Signer[] = [keySigner(), keySigner()];
  const args = { name, total_supply: supply };
  const { hash } = await client.call({
    program: "token",
    instruction: "NewFungibleDefinition",
    args,
    accounts,
  });
  const [definition, holding] = accounts.map((signer) => formatId(signerId(signer)));
  return { hash, definition: definition!, holding: holding! };
}
