import { nextBlock } from "../../ledger/chain.js";
import { checkSigners } from "../../ledger/envelope.js";
import { asRefusal, Ledger } from "../../ledger/ledger.js";
import type { Account } from "../../protocol/account.js";
import { at } from "../../protocol/errors.js";
import { intrinsicGas, minimumFee, withPlaceholders } from "../../protocol/gas.js";
import { type AccountId, formatAccountId, formatId } from "../../protocol/ids.js";
import {
  type AccountJson,
  accountToJson,
  SIMULATED_BLOB_BYTES_MAX,
  type SimulatedCall,
  type SimulationJson,
} from "../../protocol/queries.js";
import type { Refusal } from "../../protocol/refusal.js";
import type { Transaction, UnsignedTransaction } from "../../protocol/transaction.js";
import { decodeTransactionIn, encodeTransaction } from "../../protocol/transaction-codec.js";
import { Overlay } from "../../state/overlay.js";
import type { CallRecord } from "../../vm/execution.js";
import { decodeInstruction, valuesToJson } from "../../vm/values.js";
import { checkPrivateMessage } from "../../zk/verify/statements.js";
import { handler, type QueryContext, type QueryHandlers, transactionField } from "./request.js";

const ARGUMENT_CHARACTERS_MAX = 1024;

export const SIMULATION_QUERIES: QueryHandlers<"simulate"> = {
  simulate: handler({ tx: transactionField }, (context, { tx }) => simulate(context, tx)),
};

async function simulate(context: QueryContext, bytes: Uint8Array): Promise<SimulationJson> {
  try {
    const given = decodeTransactionIn(context.rules.chain.protocol, bytes);
    checkSigners(context.rules.chain, given.message);
    if (given.kind === "private") checkPrivateMessage(given.message);
    if (given.kind !== "deployment") return run(context, given, undefined);
    const deployed = await context.verifier.checkBytecode(given.message.bytecode);
    return run({ ...context, state: context.reopen() }, given, deployed);
  } catch (error) {
    const { code, message } = asRefusal(error);
    return { ok: false, code, message };
  }
}

function run(
  { rules, state }: QueryContext,
  given: Transaction,
  deployed: Uint8Array | Refusal | undefined,
): SimulationJson {
  const { parameters } = rules.chain;
  const ledger = new Ledger(rules, new Overlay(state), nextBlock(state));
  const nonces = given.message.signers.map((signer) => ledger.accounts.get(signer).nonce);
  const message = { ...given.message, nonces, gas: parameters.fees.blockGasMax };
  const calls = given.kind === "private" ? Math.max(1, given.proof.calls.length) : 1;
  const tx = withPlaceholders({ kind: given.kind, message } as UnsignedTransaction, calls);
  const bytes = encodeTransaction(tx);
  const outcome = ledger.run({
    tx,
    bytes,
    intrinsicGas: intrinsicGas(parameters.gas, tx, bytes.length),
    deployed,
  });
  if (outcome.status !== "ok") throw outcome.refusal;
  const accountIds = tx.kind === "public" ? tx.message.accountIds : [];
  return {
    ok: true,
    gas_used: String(outcome.gasUsed),
    min_fee: String(minimumFee(parameters, outcome.gasUsed)),
    changes: outcome.changes.map(({ id, before, after }) => ({
      account_id: formatAccountId(id),
      before: abridged(before),
      after: abridged(after),
    })),
    calls: outcome.called.calls.map((call) => callToJson(call, accountIds)),
  };
}

function abridged(account: Account): AccountJson {
  const { words, blob } = account.data;
  return accountToJson({ ...account, data: { words, blob: blob.subarray(0, SIMULATED_BLOB_BYTES_MAX) } });
}

function callToJson(
  { frame, program, instruction }: CallRecord,
  accountIds: readonly AccountId[],
): SimulatedCall {
  const decoded = decodeInstruction(program, frame.data);
  const args = decoded && Object.entries(valuesToJson(instruction.args, decoded.args));
  return {
    depth: frame.depth,
    program_id: formatId(program.id),
    program: program.name,
    instruction: instruction.name,
    args: args
      ? Object.fromEntries(
          args.map(([name, value]) => [
            name,
            typeof value === "string" ? value.slice(0, ARGUMENT_CHARACTERS_MAX) : value,
          ]),
        )
      : null,
    accounts: frame.accounts.map(({ slot, isAuthorized }, index) => ({
      name: at(instruction.accounts, index).name,
      account_id: formatAccountId(at(accountIds, slot)),
      is_authorized: isAuthorized,
    })),
  };
}
