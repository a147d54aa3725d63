import { Command, Option } from "commander";
import { startExplorer } from "../../explorer/index.js";
import {
  DEFAULT_BASE_PORT,
  explorerPort,
  LOOPBACK,
  portsOfLoneNode,
  requestedBasePort,
} from "../../node/ports.js";
import { print } from "../../system/terminal.js";
import { printJson } from "../output.js";
import {
  type ListenOptions,
  listenAddress,
  listenOption,
  portOption,
  stopRequested,
} from "../serving/serving.js";

interface Options extends ListenOptions {
  readonly url?: string;
  readonly json?: boolean;
}

export function command(): Command {
  const nodePort = portsOfLoneNode(DEFAULT_BASE_PORT).rpc;
  return new Command("explorer")
    .description("Serve a web page and a REST API that show a chain")
    .addOption(new Option("--url <url>", `the node's RPC (default: ${LOOPBACK}:${nodePort})`).env("NSSA_URL"))
    .addOption(portOption(explorerPort(DEFAULT_BASE_PORT)))
    .addOption(listenOption())
    .option("--json", "print one JSON value")
    .addHelpText("after", "\nExample:\n  nssa explorer --url 127.0.0.1:26057 --port 8080")
    .action(serve);
}

async function serve(options: Options): Promise<void> {
  const basePort = requestedBasePort() ?? DEFAULT_BASE_PORT;
  const url = options.url ?? `${LOOPBACK}:${portsOfLoneNode(basePort).rpc}`;
  const stopped = stopRequested();
  const explorer = await startExplorer({ url, ...listenAddress(options, explorerPort(basePort)) });
  if (options.json) printJson({ url: explorer.url, node_url: explorer.nodeUrl });
  else print(`The explorer is at ${explorer.url}, and shows the node at ${explorer.nodeUrl}.`);
  await stopped;
  await explorer.close();
}
