import { expect, test } from "vitest";
import {
  decodeProof,
  type Existence,
  encodeProof,
  type ProofClaim,
  verifyProof,
} from "../../src/state/tree/ics23.js";
import type { CommittedState } from "../../src/store/index.js";
import { verifyWithGo } from "../support/ics23.js";
import { bytes, commit, numbered, sha, storeFor } from "./helpers.js";

function claim(state: CommittedState, name: string): ProofClaim {
  const key = bytes(name);
  return { root: state.root, key, value: state.get(key), proof: state.prove(key).data };
}

function stateOf(size: number) {
  const store = storeFor();
  commit(store, numbered(size));
  return store.at();
}

async function expectVerdict(claims: ProofClaim[], verdict: boolean) {
  const expected = claims.map(() => verdict);
  expect(claims.map(verifyProof)).toEqual(expected);
  expect(await verifyWithGo(claims)).toEqual(expected);
}

test("the reference Go library and our verifier accept proofs of presence and absence in trees of every size", async () => {
  const claims = [1, 2, 3, 5, 17, 300, 5000].flatMap((size) => {
    const state = stateOf(size);
    const present = Object.keys(numbered(Math.min(size, 40)));
    const absent = [...Array.from({ length: 60 }, (_, index) => `absent ${index}`), "long".repeat(1000)];
    return [...present, ...absent].map((name) => claim(state, name));
  });
  await expectVerdict(claims, true);
});

test("a past height is proved against its own root", async () => {
  const store = storeFor();
  commit(store, numbered(100));
  commit(store, { "key 1": "changed", "key 2": null, later: "x" });
  const claims = [1n, 2n].flatMap((height) =>
    ["key 1", "key 2", "later"].map((name) => claim(store.at(height), name)),
  );
  expect(claims.map(({ value }) => value !== undefined)).toEqual([true, true, false, true, false, true]);
  await expectVerdict(claims, true);
  await expectVerdict(
    claims.slice(0, 3).map((old) => ({ ...old, root: store.root })),
    false,
  );
});

test("both verifiers refuse a proof used for another claim", async () => {
  const state = stateOf(50);
  const [present, absent] = [claim(state, "key 1"), claim(state, "nobody")];
  await expectVerdict(
    [
      { ...present, value: bytes("more") },
      { ...present, value: undefined },
      { ...present, key: bytes("key 2") },
      { ...present, root: sha(present.root) },
      { ...absent, value: bytes("something") },
      { ...absent, key: present.key },
      { ...absent, proof: new Uint8Array(0) },
    ],
    false,
  );
});

test("no choice of true leaves as neighbours can hide a key that is present", async () => {
  const state = stateOf(9);
  const leaves = Object.keys(numbered(9))
    .map((name) => (decodeProof(claim(state, name).proof) as { exists: Existence }).exists)
    .sort((a, b) => Buffer.compare(sha(a.key), sha(b.key)));
  const sides = [undefined, ...leaves];
  const forgeries = leaves.flatMap(({ key }) =>
    sides.flatMap((left) =>
      sides.map((right) => ({
        root: state.root,
        key,
        value: undefined,
        proof: encodeProof({ absent: { key, left, right } }),
      })),
    ),
  );
  await expectVerdict(forgeries, false);
});
