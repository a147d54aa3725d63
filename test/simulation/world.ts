// What every seed starts from: a genesis, the model's view of it, and three proved transactions.
import { authenticatedTransfer } from "../../src/programs/index.js";
import { sha256, utf8 } from "../../src/protocol/bytes.js";
import { proveConsensusKey } from "../../src/protocol/consensus-key.js";
import type { KeyPair } from "../../src/secrets/signing.js";
import type { Participant } from "../../src/zk/bundle/request.js";
import { localKeySet } from "../../src/zk/keys/index.js";
import { blank, provedCall, SAVINGS, savings, sender } from "../app/proved.js";
import { CHAIN_ID, FUNDS, startChain, type TxOptions, testGenesis, testKey } from "../support/chain.js";
import { BLOCK_REWARD, Books, type Intent, need, UNBONDING_BLOCKS } from "./model.js";

export const PEOPLE = ["ann", "ben", "cat", "dan"];
/** Of the genesis validators. Nobody delegates to the last, which may sign twice. */
export const OPERATORS = ["ann", "operator", "rogue"];
/** Proofs rest on the balances of these, so a payment to one makes a proof stale. */
export const PROVED_ACCOUNTS = ["shielder", "landing"];
export const FUNDED = [...PEOPLE, "operator", "rogue", ...PROVED_ACCOUNTS];
export const [STAKE, MIN_SELF_STAKE, DOUBLE_SIGN_PERCENT] = [1_000_000n, 1_000n, 5n];
const [AMOUNT, FEE] = [1_234n, 77n];

function remembered<T>(make: (name: string) => T) {
  const known = new Map<string, T>();
  return (name: string) => known.get(name) ?? known.set(name, make(name)).get(name)!;
}

export const keyOf: (name: string) => KeyPair = remembered(testKey);
export const consensusOf = remembered((name) =>
  proveConsensusKey(sha256(utf8(`node of ${name}`)), CHAIN_ID, keyOf(name).id),
);

export function openingBooks() {
  const books = new Books();
  for (const name of FUNDED) {
    books.add(`native/${name}`, FUNDS);
    books.once(`open/${name}`);
  }
  for (const name of OPERATORS) {
    books.add(`stake/${name}/${name}`, STAKE);
    books.once(`validator/${name}`);
  }
  books.add("private/sender", SAVINGS);
  books.add("block reward", BLOCK_REWARD);
  return books;
}

export async function makeWorld() {
  const genesis = testGenesis({
    parameters: {
      rewards: { blockReward: BLOCK_REWARD },
      staking: {
        maxValidators: 4n,
        minSelfStake: MIN_SELF_STAKE,
        unbondingBlocks: UNBONDING_BLOCKS,
        unbondingSeconds: 1n,
      },
      slashing: {
        doubleSignBasisPoints: DOUBLE_SIGN_PERCENT * 100n,
        downtimeWindowBlocks: 4n,
        missedBlocksMax: 2n,
        jailSeconds: 1n,
      },
    },
    inputs: {
      keys: (await localKeySet()).manifest,
      accounts: FUNDED.map((name) => ({ id: keyOf(name).id, balance: FUNDS })),
      privateAccounts: [{ address: sender.address, balance: SAVINGS }],
      validators: OPERATORS.map((name) => ({
        name,
        consensusKey: consensusOf(name).validator,
        operator: keyOf(name).id,
        stake: STAKE,
      })),
    },
  });
  const chain = await startChain({}, genesis);
  const note = await savings(chain);
  const publicSide = (name: string, balance: bigint): Participant => ({
    visibility: "public",
    id: keyOf(name).id,
    account: { ...chain.account(keyOf(name)), balance },
  });
  const send = (accounts: Participant[], options?: TxOptions) =>
    provedCall(chain, authenticatedTransfer, "Transfer", accounts, { amount: AMOUNT }, options);
  const unsigned = { signers: [], nonces: [], fee: 0n };

  const proved: Intent[] = [
    {
      ...unsigned,
      kind: "private payment",
      bytes: await send([{ ...note, feeShare: FEE }, blank(1n)], { fee: FEE }),
      effect(books) {
        books.once("the note is spent");
        books.move("private/sender", "private/recipient", AMOUNT);
        books.move("private/sender", "rewards", FEE);
      },
    },
    {
      ...unsigned,
      kind: "private withdrawal",
      bytes: await send([note, publicSide("landing", FUNDS)]),
      effect(books) {
        books.once("the note is spent");
        need(books.get("native/landing") === FUNDS);
        books.move("private/sender", "native/landing", AMOUNT);
      },
    },
    {
      kind: "private deposit",
      bytes: await send([publicSide("shielder", FUNDS - FEE), blank(2n)], {
        signers: [keyOf("shielder")],
        fee: FEE,
      }),
      signers: ["shielder"],
      nonces: [0n],
      fee: FEE,
      effect(books) {
        need(books.get("native/shielder") === FUNDS - FEE);
        books.move("native/shielder", "private/recipient", AMOUNT);
      },
    },
  ];
  await chain.close();
  return { genesis, proved };
}

export type World = Awaited<ReturnType<typeof makeWorld>>;
