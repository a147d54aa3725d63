// Private transactions put together by hand, with no wallet and no chain.
import { type Account, BLANK_ACCOUNT } from "../../src/protocol/account.js";
import { equalBytes } from "../../src/protocol/bytes.js";
import { COMMITMENT_TREE_DEPTH } from "../../src/protocol/limits.js";
import { emptyRoot, merkleParent } from "../../src/protocol/merkle.js";
import { viewingPublicKey } from "../../src/protocol/output.js";
import {
  commitmentOf,
  dummyCommitment,
  nullifierPublicKey,
  privateAccountId,
} from "../../src/protocol/private-account.js";
import type { InstructionData } from "../../src/protocol/transaction.js";
import type { Program } from "../../src/vm/program.js";
import { networkCircuit } from "../../src/zk/bundle/check.js";
import type { ProofJob } from "../../src/zk/bundle/jobs.js";
import type { PrivateParticipant, PrivateRequest } from "../../src/zk/bundle/request.js";
import type { WitnessOptions } from "../../src/zk/groth16/circuit.js";

export function keysOf(nsk: bigint) {
  const vsk = new Uint8Array(32).fill(Number(nsk % 200n) + 1);
  return { nsk, vsk, address: { npk: nullifierPublicKey(nsk), vpk: viewingPublicKey(vsk) } };
}

export function treeOf(leaves: bigint[]) {
  const levels = [leaves];
  for (let height = 0; height < COMMITMENT_TREE_DEPTH; height++) {
    const below = levels[height]!;
    const parent = (_: unknown, i: number) =>
      merkleParent(below[2 * i]!, below[2 * i + 1] ?? emptyRoot(height));
    levels.push(Array.from({ length: Math.ceil(below.length / 2) }, parent));
  }
  const pathTo = (index: number) => ({
    index,
    siblings: levels.slice(0, -1).map((level, height) => level[(index >> height) ^ 1] ?? emptyRoot(height)),
  });
  return { root: levels.at(-1)![0]!, pathTo };
}

export type PublicSetup = { id: Uint8Array; account?: Partial<Account>; signs?: boolean };
/** With `account` it is committed, and without it blank. */
export type PrivateSetup = Pick<PrivateParticipant, "address" | "kind" | "nsk" | "feeShare"> & {
  account?: Partial<Account>;
};
export type Setup = {
  programs: Program[];
  accounts: (PublicSetup | PrivateSetup)[];
  feePayers?: PrivateSetup[];
  data?: Partial<InstructionData>;
  fee?: bigint;
};

/** A call to the first program, which also counts as the one whose accounts pay fees. */
export function requestOf({ programs, accounts, feePayers = [], data, fee = 0n }: Setup): PrivateRequest {
  const whole = (account?: Partial<Account>) => ({ ...BLANK_ACCOUNT, ...account });
  const committed = [...accounts, ...feePayers].filter(
    (setup): setup is PrivateSetup => "kind" in setup && !!setup.account,
  );
  const leaves = committed.map(({ address, kind, account }) =>
    commitmentOf(privateAccountId(address.npk, kind), whole(account)),
  );
  const tree = treeOf([dummyCommitment(), ...leaves]);
  const privateOf = (setup: PrivateSetup): PrivateParticipant => ({
    visibility: "private",
    ...setup,
    committed: setup.account && {
      account: whole(setup.account),
      path: tree.pathTo(1 + committed.indexOf(setup)),
    },
  });
  const signers = accounts.flatMap((setup) => ("id" in setup && setup.signs ? [setup.id] : []));
  return {
    programId: programs[0]!.id,
    data: { selector: 0, words: [], blobs: [], ...data },
    accounts: accounts.map((setup) =>
      "id" in setup
        ? { visibility: "public", id: setup.id, account: whole(setup.account) }
        : privateOf(setup),
    ),
    feePayers: feePayers.map(privateOf),
    findProgram: (id) => programs.find((program) => equalBytes(program.id, id)),
    root: tree.root,
    feeProgram: programs[0]!.id,
    envelope: { nonces: signers.map(() => 0n), chainId: "test", signers, gas: 0n, fee },
  };
}

/**
 * How many constraints a job's witness breaks when the generator's own assertions are switched off.
 * Zero means that it could be proved.
 */
export async function brokenConstraints(
  { circuit: name, input }: ProofJob,
  overrides?: WitnessOptions["overrides"],
) {
  const circuit = await networkCircuit(name);
  return circuit.violations(
    circuit.witness(input, { ignoreAssertions: true, ...(overrides && { overrides }) }),
  ).length;
}

export async function isProvable(jobs: readonly ProofJob[]) {
  for (const job of jobs) if ((await brokenConstraints(job)) > 0) return false;
  return true;
}
