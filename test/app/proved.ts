import type { AppState } from "../../src/genesis/index.js";
import { authenticatedTransfer, FungibleHolding, token } from "../../src/programs/index.js";
import { NO_DATA } from "../../src/protocol/account.js";
import { gasNeeded } from "../../src/protocol/gas.js";
import { openOutput } from "../../src/protocol/output.js";
import { commitmentOf } from "../../src/protocol/private-account.js";
import { encryptedOutputFromJson, fieldFromJson, fieldToJson } from "../../src/protocol/queries.js";
import type { PrivateTransaction } from "../../src/protocol/transaction.js";
import { decodeTransaction } from "../../src/protocol/transaction-codec.js";
import type { KeyPair } from "../../src/secrets/signing.js";
import type { Program } from "../../src/vm/program.js";
import { encodeInstruction, type InputValues } from "../../src/vm/values.js";
import { planPrivateTransaction } from "../../src/zk/bundle/plan.js";
import { provePlan } from "../../src/zk/bundle/prove.js";
import type { Participant, PrivateParticipant, PrivateRequest } from "../../src/zk/bundle/request.js";
import { type KeySet, keysIn, localKeySet } from "../../src/zk/keys/index.js";
import {
  alice,
  bob,
  type ChainOptions,
  FUNDS,
  GENESIS_TIME_MS,
  type MockChain,
  signed,
  startChain,
  type TxOptions,
  testGenesis,
  testKey,
} from "../support/chain.js";
import { keysOf, requestOf } from "../support/private.js";
import { jar } from "./programs.js";

export const [sender, recipient] = [keysOf(11n), keysOf(12n)];
export const [SAVINGS, AMOUNT, FEE] = [5_000_000_000n, 1_234_567_891n, 77_777n];
export const JAR = testKey("jar").id;
export const JAR_CLOSES = GENESIS_TIME_MS + 60_000n;

export let keySet: KeySet;
export let genesis: AppState;
/** `payment` and `paymentWithFee` spend one note, under different roots. */
export let txs: Record<
  "payment" | "paymentWithFee" | "shielding" | "firstTake" | "secondTake" | "foreignToken",
  Uint8Array
>;

export const newNode = (options: ChainOptions = {}) => startChain(options, genesis);
export const decoded = (bytes: Uint8Array) => decodeTransaction(bytes) as PrivateTransaction;
export const blank = (identifier: bigint): PrivateParticipant => ({
  visibility: "private",
  address: recipient.address,
  kind: { identifier },
});

export async function notesOf(chain: MockChain, { address, vsk }: typeof sender) {
  return (await chain.query("outputs", {})).outputs.flatMap((output) => {
    const place = { commitment: fieldFromJson(output.commitment), index: output.index_in_tx };
    const note = openOutput(encryptedOutputFromJson(output), { npk: address.npk, vsk }, place);
    return note ? [{ ...note, output }] : [];
  });
}

export async function savings(chain: MockChain): Promise<PrivateParticipant> {
  const { id, kind, account } = (await notesOf(chain, sender))[0]!;
  const { index, siblings } = await chain.query("membership-proof", {
    commitment: fieldToJson(commitmentOf(id, account)),
  });
  const committed = { account, path: { index, siblings: siblings.map(fieldFromJson) } };
  return { visibility: "private", address: sender.address, nsk: sender.nsk, kind, committed };
}

async function proved(chain: MockChain, request: PrivateRequest, signers: KeyPair[] = []) {
  const draft = planPrivateTransaction(request);
  const gas = gasNeeded(
    chain.genesis.parameters.gas,
    { kind: "private", message: draft.message },
    draft.execution.calls,
  );
  const plan = { ...draft, message: { ...draft.message, gas } };
  return signed(
    { kind: "private", message: plan.message, proof: await provePlan(plan, keysIn(await localKeySet())) },
    signers,
  );
}

export async function provedCall(
  chain: MockChain,
  program: Program,
  name: string,
  accounts: Participant[],
  args: InputValues,
  options: TxOptions = {},
) {
  const request = {
    programId: program.id,
    data: encodeInstruction(program, name, args),
    accounts,
    findProgram: () => program,
    root: fieldFromJson((await chain.query("commitment-root", {})).root),
    feeProgram: authenticatedTransfer.id,
    envelope: chain.envelope(options),
  };
  return proved(chain, request, options.signers);
}

export async function proveAll() {
  keySet = await localKeySet();
  genesis = testGenesis({
    inputs: { keys: keySet.manifest, privateAccounts: [{ address: sender.address, balance: SAVINGS }] },
    edit: (state) => ({
      ...state,
      programs: [...state.programs, { name: jar.name, program: jar }],
      accounts: [
        ...state.accounts,
        { id: JAR, account: { owner: jar.id, balance: 10n, data: NO_DATA, nonce: 0n } },
      ],
    }),
  });
  const chain = await newNode();
  const send = (accounts: Participant[], amount: bigint, options?: TxOptions) =>
    provedCall(chain, authenticatedTransfer, "Transfer", accounts, { amount }, options);
  const take = (identifier: bigint) =>
    provedCall(
      chain,
      jar,
      "Take",
      [{ visibility: "public", id: JAR, account: chain.account(JAR) }, blank(identifier)],
      { before: JAR_CLOSES },
    );

  const payment = await send([await savings(chain), blank(1n)], AMOUNT);
  const [firstTake, secondTake] = [await take(2n), await take(3n)];
  const afterFee = {
    visibility: "public",
    id: alice.id,
    account: { ...chain.account(alice), balance: FUNDS - FEE },
  } as const;
  const shielding = await send([afterFee, blank(4n)], 500n, { signers: [alice], fee: FEE });
  await chain.block([shielding]);
  const paymentWithFee = await send([{ ...(await savings(chain)), feeShare: FEE }, blank(5n)], AMOUNT, {
    fee: FEE,
  });

  const holding = {
    owner: token.id,
    data: FungibleHolding.encode({ definition_id: bob.id, balance: SAVINGS }),
  };
  const inAnotherTree = requestOf({
    programs: [token],
    accounts: [{ ...sender, kind: { identifier: 6n }, account: holding }, blank(7n)],
    data: encodeInstruction(token, "Transfer", { amount_to_transfer: AMOUNT }),
  });
  const foreignToken = await proved(chain, {
    ...inAnotherTree,
    feeProgram: authenticatedTransfer.id,
    envelope: chain.envelope({}),
  });
  txs = { payment, paymentWithFee, shielding, firstTake, secondTake, foreignToken };
}
