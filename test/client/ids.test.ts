import { expect, test } from "vitest";
import { Client, formatAccountId, parseId } from "../../src/index.js";
import { pinataAddress } from "../../src/programs/index.js";
import { startTestDevnode } from "../support/devnode.js";

test("an account is read by the id that the CLI prints, as by its bytes", async () => {
  const client = new Client((await startTestDevnode()).url);
  const text = formatAccountId(pinataAddress());
  const account = await client.account(` ${text} `);
  expect(account.balance).toBeGreaterThan(0n);
  expect(account).toEqual(await client.account(parseId(text)));
});

test("a label or a private id is refused before the node is asked", async () => {
  const transport = { request: () => Promise.reject(new Error("It asked.")) };
  const client = new Client("localhost:1", { transport });
  for (const text of ["bob", formatAccountId(pinataAddress(), "private")]) {
    await expect(client.account(text)).rejects.toMatchObject({ code: "bad-id" });
    await expect(client.provenAccount(text)).rejects.toMatchObject({ code: "bad-id" });
  }
});
