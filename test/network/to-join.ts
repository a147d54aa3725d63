import { startLocalnet, type TestLocalnet } from "../support/localnet.js";

export const bobAt = async (net: TestLocalnet, url: string) =>
  (await net.nssaJson(["wallet", "account", "get", "--account-id", "bob", "--url", url])).balance;

/** One validator that takes snapshots, with a payment to bob in its early blocks. */
export async function networkToJoin() {
  const net = await startLocalnet({ snapshotInterval: 10 });
  await net.wallet(["auth-transfer", "send", "--from", "alice", "--to", "bob", "--amount", "7"]);
  return { net, balance: await bobAt(net, net.url()) };
}
