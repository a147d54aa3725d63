import { expect, test } from "vitest";
import { toHex } from "../../src/protocol/bytes.js";
import { consensusAddress, formatConsensusKey } from "../../src/protocol/consensus-key.js";
import { formatAccountId } from "../../src/protocol/ids.js";
import { auditStaking } from "../../src/staking/index.js";
import { COUNCIL, nodeKey, STAKE, startCouncil } from "../governance/support.js";
import { alice, bob, type MockChain } from "../support/chain.js";

const { operator, key, address } = COUNCIL[0]!;
const DAY_MS = 86_400_000n;
const shown = (chain: MockChain, by = address) => chain.query("validator", { validator: toHex(by) });

function rotation(chain: MockChain, name: string, from = key, signer = operator) {
  const { validator: newKey, keyProof } = nodeKey(name, signer);
  return { newKey, tx: chain.staking(operator, { kind: "rotate", validator: from, newKey, keyProof }) };
}

test("only its operator changes a validator's name", async () => {
  const chain = await startCouncil();
  expect(await chain.run(chain.staking(alice, { kind: "edit", validator: key, name: "mine" }))).toBe(
    "not-operator",
  );
  expect(await chain.run(chain.staking(operator, { kind: "edit", validator: key, name: "a\nb" }))).toBe(
    "bad-validator-name",
  );
  expect(await chain.run(chain.staking(operator, { kind: "edit", validator: key, name: "pole" }))).toBe("ok");
  expect(await shown(chain)).toMatchObject({ name: "pole", commission_basis_points: 1000 });
});

test("a commission rises once a day by at most the limit, and falls at any time", async () => {
  const chain = await startCouncil();
  const set = async (commissionBasisPoints: number, timeMs = chain.nextBlock().timeMs) =>
    (
      await chain.block([chain.staking(operator, { kind: "edit", validator: key, commissionBasisPoints })], {
        timeMs,
      })
    ).codes[0];
  expect([await set(10_001), await set(1101)]).toEqual(["bad-commission", "commission-raise-limit"]);
  const raisedAt = chain.nextBlock().timeMs;
  expect([await set(1100), await set(1101), await set(0), await set(1)]).toEqual([
    "ok",
    "commission-raise-limit",
    "ok",
    "commission-raise-limit",
  ]);
  expect([await set(100, raisedAt + DAY_MS - 1n), await set(100, raisedAt + DAY_MS)]).toEqual([
    "commission-raise-limit",
    "ok",
  ]);
});

test("a new key takes the validator's power, its stakes, its rewards and its missed blocks", async () => {
  const chain = await startCouncil();
  await chain.block([chain.staking(alice, { kind: "stake", validator: key, amount: STAKE })], {
    votes: [{ address, power: 1n, signed: false }],
  });
  const { newKey, tx } = rotation(chain, "second");
  expect((await chain.block([tx])).validatorUpdates).toEqual([
    { publicKey: newKey, power: 2000n },
    { publicKey: key, power: 0n },
  ]);
  const newAddress = consensusAddress(newKey);
  await chain.block([], { proposer: newAddress, votes: [{ address: newAddress, power: 1n, signed: false }] });

  const validator = {
    consensus_key: formatConsensusKey(newKey),
    first_key: formatConsensusKey(key),
    status: "active",
    uptime: { missed: 2 },
  };
  expect([await shown(chain), await shown(chain, newAddress)]).toMatchObject([validator, validator]);
  expect((await chain.query("validators", {})).validators).toHaveLength(4);
  const [stake] = (await chain.query("stakes", { account_id: formatAccountId(alice.id) })).stakes;
  expect(stake).toMatchObject({
    validator: validator.consensus_key,
    validator_status: "active",
    rewards: expect.stringMatching(/^[1-9]/),
  });
  for (const validator of [key, newKey])
    expect(await chain.run(chain.staking(alice, { kind: "unstake", validator, amount: 1n }))).toBe("ok");
  auditStaking(chain.store.state);
});

test("no key is used twice, and a new one must sign for this operator", async () => {
  const chain = await startCouncil();
  expect(await chain.run(rotation(chain, "second", key, bob).tx)).toBe("bad-key-proof");
  expect(await chain.run(rotation(chain, "east").tx)).toBe("consensus-key-taken");
  for (const name of ["second", "third"]) expect(await chain.run(rotation(chain, name).tx)).toBe("ok");
  for (const name of ["north", "second", "third"]) {
    expect(await chain.run(rotation(chain, name).tx)).toBe("consensus-key-taken");
    const registration = {
      kind: "register",
      ...nodeKey(name, bob),
      name,
      commissionBasisPoints: 0,
      amount: STAKE,
    } as const;
    expect(await chain.run(chain.staking(bob, registration))).toBe("consensus-key-taken");
  }
});

test.each(["north", "second"])(
  "evidence against the key %s, given up since, slashes and bars the validator",
  async (name) => {
    const chain = await startCouncil();
    await chain.run(rotation(chain, "second").tx);
    const { newKey, tx } = rotation(chain, "third");
    await chain.run(tx);
    const offender = consensusAddress(nodeKey(name, operator).validator);
    const offence = {
      kind: "duplicate-vote",
      address: offender,
      power: 1n,
      totalPower: 4n,
      height: 2n,
      timeMs: 0n,
    } as const;
    expect((await chain.block([], { evidence: [offence] })).validatorUpdates).toEqual([
      { publicKey: newKey, power: 0n },
    ]);
    expect(await shown(chain)).toMatchObject({ status: "tombstoned", stake: String((STAKE * 95n) / 100n) });
    expect(await chain.run(rotation(chain, "fourth").tx)).toBe("validator-tombstoned");
  },
);
