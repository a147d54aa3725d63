import { expectFailure, privateAccount, publicAccount, TestChain } from "nssa-chain/testing";
import { beforeEach, expect, test } from "vitest";
import { credentials } from "./program.js";

const DAY_MS = 86_400_000n;
const [issuer, credential] = [publicAccount("issuer"), publicAccount("credential")];
const terms = () => ({ issuer: issuer.id, least_level: 2, before_ms: expires_ms });
let expires_ms: bigint;
let chain: TestChain;

beforeEach(async () => {
  chain = await TestChain.start({ programs: [credentials] });
  expires_ms = chain.timeMs + DAY_MS;
  await chain.fund(issuer, 0);
  await chain.call(credentials, "issue", { issuer, credential }, { level: 2, expires_ms });
  return () => chain.close();
});

test("a credential is good until the millisecond before it expires", async () => {
  await chain.advanceTime(DAY_MS - 1n);
  await chain.call(credentials, "present", { credential }, terms());
  await chain.advanceTime(1);
  await expectFailure(chain.call(credentials, "present", { credential }, terms()), "outside-window");
});

test("a holder cannot claim a later expiry, a higher level or another issuer", async () => {
  const present = (lie: object) => chain.call(credentials, "present", { credential }, { ...terms(), ...lie });
  await expectFailure(present({ before_ms: expires_ms + 1n }), "expires before then");
  await expectFailure(present({ least_level: 3 }), "too low");
  await expectFailure(present({ issuer: credential.id }), "another issuer");
});

test("a private credential is issued without its holder, and presented without showing its expiry", async () => {
  const mine = privateAccount("mine");
  await chain.call(
    credentials,
    "issue",
    { issuer, credential: mine },
    { level: 2, expires_ms },
    { signers: [issuer] },
  );
  const before_ms = chain.timeMs + 60_000n;
  const { validity } = await chain.call(
    credentials,
    "present",
    { credential: mine },
    { ...terms(), before_ms },
  );
  expect(validity.time.to).toBe(before_ms);
});
