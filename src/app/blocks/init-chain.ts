// InitChain: from the genesis file's app state to the first state.

import { type AppState, genesisSupply } from "../../genesis/index.js";
import { type Chain, writeChain } from "../../ledger/chain.js";
import { Ledger } from "../../ledger/ledger.js";
import { writeSupply } from "../../ledger/supply.js";
import { CLOCK_ACCOUNTS } from "../../programs/clock.js";
import { FAUCET_SEED } from "../../programs/faucet.js";
import { VAULT_SEED_PREFIX } from "../../programs/vault.js";
import { sha256 } from "../../protocol/bytes.js";
import { NssaError } from "../../protocol/errors.js";
import { type AccountId, type ProgramId, publicPda } from "../../protocol/ids.js";
import { commitmentOf, initNullifier } from "../../protocol/private-account.js";
import { keysKey, programKey } from "../../protocol/state-keys.js";
import { BASE_CIRCUITS } from "../../protocol/versions.js";
import { assertSupply, initStaking } from "../../staking/index.js";
import type { StateReader } from "../../state/view.js";
import type { PendingBlock } from "../../store/types.js";
import { decodeKeyManifest, encodeKeyManifest, type KeyManifest } from "../../zk/keys/manifest.js";
import type { InitChainRequest, ValidatorUpdate } from "../consensus-interface.js";
import { type ChainStart, type FirstLedger, resumeChain } from "./resume-chain.js";
import { blockStakingContext, rulesOf } from "./staking.js";

const KEYS_KEY = keysKey(BASE_CIRCUITS);
const NO_HASH = new Uint8Array(32);

export function readKeyManifest(state: StateReader): KeyManifest | undefined {
  const bytes = state.get(KEYS_KEY);
  return bytes && decodeKeyManifest(bytes);
}

/** Gives the first validator set. If the genesis names an export, `state` holds that already. */
export function writeGenesis(
  state: PendingBlock,
  genesis: AppState,
  request: InitChainRequest,
): ValidatorUpdate[] {
  const height = request.initialHeight > 1n ? request.initialHeight - 1n : 0n;
  const start = { chainId: request.chainId, height, timeMs: request.timeMs };
  const { ledger, validators } = (genesis.exported ? resumeChain : foundChain)(state, genesis, start);
  assertSupply(state, ledger.finish());

  // The keys come after the id, so that a dev node which starts without them stays the same chain to wallets.
  writeChain(state, { ...ledger.chain, genesisId: state.root() });
  if (genesis.keys) state.set(KEYS_KEY, encodeKeyManifest(genesis.keys));
  return validators;
}

function foundChain(state: PendingBlock, genesis: AppState, start: ChainStart): FirstLedger {
  const chain = chainOf(genesis, start.chainId);
  writeChain(state, chain);
  writeSupply(state, { genesis: genesisSupply(genesis), publicTotal: 0n, privateTotal: 0n });
  for (const { program } of genesis.programs) state.set(programKey(program.id), program.bytecode);

  const ledger = new Ledger(rulesOf(chain), state, start);
  for (const { id, account } of genesis.accounts) ledger.accounts.set(id, account);
  ledger.pool.addDummy();
  for (const { id, account, output } of genesis.privateAccounts) {
    const change = { commitment: commitmentOf(id, account), nullifier: initNullifier(id), output };
    ledger.pool.add([change], account.balance, 0n, NO_HASH);
  }
  for (const payout of genesis.faucetPayouts) payOut(ledger, genesis, payout.recipient, payout.amount);
  return { ledger, validators: initStaking(blockStakingContext(ledger), genesis.validators) };
}

/** The ids are genesis's own, not this release's, so that any later release replays the chain. */
function builtIn({ programs }: AppState, name: string): ProgramId {
  const found = programs.find((entry) => entry.name === name);
  if (found) return found.program.id;
  throw new NssaError("bad-genesis", `The genesis lacks the built-in program ${name}.`);
}

function chainOf(genesis: AppState, chainId: string): Chain {
  const clockProgram = builtIn(genesis, "clock");
  const faucet = builtIn(genesis, "faucet");
  return {
    protocol: genesis.protocol,
    chainId,
    genesisId: NO_HASH,
    parameters: genesis.parameters,
    builtIns: genesis.programs.map(({ name, program }) => ({ name, id: program.id })),
    transferProgram: builtIn(genesis, "authenticated_transfer"),
    clockProgram,
    clockAccounts: CLOCK_ACCOUNTS,
    protectedPrograms: [clockProgram, faucet],
    protectedAccounts: [...CLOCK_ACCOUNTS, publicPda(faucet, FAUCET_SEED)],
  };
}

function payOut(ledger: Ledger, genesis: AppState, recipient: AccountId, amount: bigint): void {
  const faucet = builtIn(genesis, "faucet");
  const vault = builtIn(genesis, "vault");
  const accounts = [publicPda(faucet, FAUCET_SEED), publicPda(vault, sha256(VAULT_SEED_PREFIX, recipient))];
  ledger.runSystemCall(faucet, accounts, "Transfer", {
    vault_program_id: vault,
    recipient_id: recipient,
    amount,
  });
}
