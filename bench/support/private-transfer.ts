import { numbered } from "../../src/localnet/load/transfers.js";
import { authenticatedTransfer } from "../../src/programs/index.js";
import type { Account } from "../../src/protocol/account.js";
import { at } from "../../src/protocol/errors.js";
import { gasNeeded } from "../../src/protocol/gas.js";
import type { AccountId } from "../../src/protocol/ids.js";
import { viewingPublicKey } from "../../src/protocol/output.js";
import { DEFAULT_PARAMETERS } from "../../src/protocol/parameters.js";
import {
  commitmentOf,
  dummyCommitment,
  nullifierPublicKey,
  type PrivateAddress,
  privateAccountId,
} from "../../src/protocol/private-account.js";
import { randomField, randomWord } from "../../src/secrets/random.js";
import { CommitmentTree } from "../../src/wallet/sync/commitment-tree.js";
import { type PrivatePlan, planPrivateTransaction } from "../../src/zk/bundle/plan.js";
import { CHAIN_ID } from "./network.js";
import { nativeAccount } from "./state.js";

function addressOf(nsk: bigint, index: number): PrivateAddress {
  return { npk: nullifierPublicKey(nsk), vpk: viewingPublicKey(numbered("viewer", index)) };
}

export interface Payer {
  readonly nsk: bigint;
  readonly address: PrivateAddress;
  readonly kind: { readonly identifier: bigint };
  readonly id: AccountId;
  readonly account: Account;
}

/** Committed private accounts, and the tree of a genesis that has just these. */
export function newPayers(count: number): { payers: Payer[]; tree: CommitmentTree } {
  const tree = new CommitmentTree();
  tree.append(dummyCommitment());
  const payers = Array.from({ length: count }, () => {
    const [nsk, kind, account] = [randomField(), { identifier: randomWord() }, nativeAccount(1_000_000n)];
    const address = addressOf(nsk, 0);
    const id = privateAccountId(address.npk, kind);
    tree.append(commitmentOf(id, account));
    return { nsk, address, kind, id, account };
  });
  return { payers, tree };
}

/** From a committed private account to a new one under another's address. */
export function planPrivateTransfer({ payers, tree } = newPayers(1), index = 0): PrivatePlan {
  const { nsk, address, kind, account } = at(payers, index);
  const plan = planPrivateTransaction({
    programId: authenticatedTransfer.id,
    data: authenticatedTransfer.encode("Transfer", { amount: 1_000n }),
    accounts: [
      { visibility: "private", address, kind, nsk, committed: { account, path: tree.path(index + 1) } },
      { visibility: "private", address: addressOf(randomField(), 1), kind: { identifier: randomWord() } },
    ],
    findProgram: () => authenticatedTransfer,
    root: tree.root(),
    feeProgram: authenticatedTransfer.id,
    envelope: { chainId: CHAIN_ID, signers: [], nonces: [], gas: 0n, fee: 0n },
  });
  const gas = gasNeeded(
    DEFAULT_PARAMETERS.gas,
    { kind: "private", message: plan.message },
    plan.execution.calls,
  );
  return { ...plan, message: { ...plan.message, gas } };
}
