// Large states, written straight into a store: reaching them by transactions would take hours.

import { rulesOf } from "../../src/app/blocks/staking.js";
import type { InitChainRequest } from "../../src/app/consensus-interface.js";
import { readGenesisFile } from "../../src/genesis/index.js";
import { nextBlock, readChain } from "../../src/ledger/chain.js";
import { Ledger } from "../../src/ledger/ledger.js";
import { readSupply, writeSupply } from "../../src/ledger/supply.js";
import { genesisFile } from "../../src/node/home/home.js";
import { authenticatedTransfer } from "../../src/programs/index.js";
import { type Account, NO_DATA } from "../../src/protocol/account.js";
import { utf8 } from "../../src/protocol/bytes.js";
import { invariant } from "../../src/protocol/errors.js";
import type { Store } from "../../src/store/index.js";

export function nativeAccount(balance: bigint): Account {
  return { owner: authenticatedTransfer.id, balance, data: NO_DATA, nonce: 0n };
}

export function initChainRequest(home: string): InitChainRequest {
  const { document, chainId, timeMs, initialHeight } = readGenesisFile(genesisFile(home));
  const appState = utf8(JSON.stringify(document.app_state));
  return { chainId, timeMs, initialHeight, consensusParams: {}, validators: [], appState };
}

/** Commits what `write` adds as if genesis had held it, as the next block or as genesis again. */
export function seed(store: Store, as: "block" | "genesis", write: (ledger: Ledger) => void): void {
  const chain = readChain(store.state);
  invariant(chain, "the store has a genesis");
  const next = nextBlock(store.state);
  const block = as === "block" ? next : { ...next, height: 0n };
  const pending = store.begin();
  const before = readSupply(pending);
  const ledger = new Ledger(rulesOf(chain), pending, block);
  write(ledger);
  const after = ledger.finish();
  const added = after.publicTotal + after.privateTotal - before.publicTotal - before.privateTotal;
  writeSupply(pending, { ...after, genesis: after.genesis + added });
  pending.commit(block.height);
}
