import { numbered } from "../../src/localnet/load/transfers.js";
import { authenticatedTransfer } from "../../src/programs/index.js";
import { gasNeeded } from "../../src/protocol/gas.js";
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

/** From a committed private account to a new one under another's address. */
export function planPrivateTransfer(): PrivatePlan {
  const nsk = randomField();
  const [address, kind, account] = [
    addressOf(nsk, 0),
    { identifier: randomWord() },
    nativeAccount(1_000_000n),
  ];
  const tree = new CommitmentTree();
  tree.append(dummyCommitment());
  tree.append(commitmentOf(privateAccountId(address.npk, kind), account));
  const plan = planPrivateTransaction({
    programId: authenticatedTransfer.id,
    data: authenticatedTransfer.encode("Transfer", { amount: 1_000n }),
    accounts: [
      { visibility: "private", address, kind, nsk, committed: { account, path: tree.path(1) } },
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
