// The inputs of circuits/account.circom.
import type { AccountState } from "../../protocol/account.js";
import { wordPair } from "../../protocol/bytes.js";
import { stateFields } from "../../protocol/digests.js";
import { COMMITMENT_TREE_DEPTH } from "../../protocol/limits.js";
import type { PlannedAccount } from "../bundle/plan.js";
import type { CircuitInput } from "../groth16/witness.js";
import type { AccountStatement } from "../verify/statements.js";

const LEVELS = Array.from({ length: COMMITMENT_TREE_DEPTH }, (_, level) => level);

export function accountInput(statement: AccountStatement, account: PlannedAccount): CircuitInput {
  const { address, kind, nsk, committed } = account.participant;
  return {
    ...statement,
    npk: address.npk,
    identifier: kind.identifier,
    hasKey: nsk !== undefined,
    nsk: nsk ?? 0n,
    isPda: kind.pda !== undefined,
    pdaProgram: kind.pda ? wordPair(kind.pda.program) : [0n, 0n],
    pdaSeed: kind.pda ? wordPair(kind.pda.seed) : [0n, 0n],
    isUpdate: committed !== undefined,
    pathBits: LEVELS.map((level) => ((committed?.path.index ?? 0) >>> level) & 1),
    siblings: committed?.path.siblings ?? LEVELS.map(() => 0n),
    before: stateInput(account.before),
    after: stateInput(account.after),
    nonce: account.before.nonce,
    firstNonce: committed ? 0n : account.after.nonce,
    feeShare: account.link.feeShare,
    blind: account.link.blind,
  };
}

function stateInput(state: AccountState): CircuitInput {
  const [ownerLow, ownerHigh, balance, wordsDigest, blobDigest] = stateFields(state);
  return { owner: [ownerLow, ownerHigh], balance, wordsDigest, blobDigest };
}
