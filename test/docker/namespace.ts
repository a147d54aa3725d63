import { randomBytes } from "node:crypto";
import { afterAll } from "vitest";
import { run } from "../support/cli.js";

/** Runs a command that must succeed, and gives what it printed. */
export async function must(command: string[], options?: Parameters<typeof run>[2]) {
  const { code, stdout, stderr } = await run(command[0]!, command.slice(1), options);
  if (code !== 0) throw new Error(`${command.join(" ")} exited with ${code}:\n${stderr}${stdout}`);
  return stdout.trim();
}

const made: string[] = [];
afterAll(async () => {
  for (const name of made.splice(0)) await must(["ip", "netns", "delete", name]);
});

/** A network namespace with only a loopback, deleted when the test file ends. */
export async function newNamespace() {
  if (process.getuid?.() !== 0)
    throw new Error("`make test-docker` makes network namespaces, so it needs root.");
  const name = `nssa-${randomBytes(4).toString("hex")}`;
  await must(["ip", "netns", "add", name]);
  made.push(name);
  await must(["ip", "-n", name, "link", "set", "lo", "up"]);
  return { name, enter: ["nsenter", `--net=/run/netns/${name}`] };
}

/** Two namespaces joined by a cable, and to nothing else. */
export async function twoHosts() {
  const hosts = [
    { ...(await newNamespace()), address: "10.77.0.1" },
    { ...(await newNamespace()), address: "10.77.0.2" },
  ] as const;
  const [first, second] = hosts;
  await must([
    "ip",
    "-n",
    first.name,
    "link",
    "add",
    "eth0",
    "type",
    "veth",
    "peer",
    "eth0",
    "netns",
    second.name,
  ]);
  for (const { name, address } of hosts) {
    await must(["ip", "-n", name, "address", "add", `${address}/24`, "dev", "eth0"]);
    await must(["ip", "-n", name, "link", "set", "eth0", "up"]);
  }
  return hosts;
}
