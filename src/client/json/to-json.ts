import type { Account } from "../../protocol/account.js";
import { toHex, wordsToBytes } from "../../protocol/bytes.js";
import { formatConsensusAddress, formatConsensusKey } from "../../protocol/consensus-key.js";
import { type AccountId, formatAccountId, formatId, type Visibility } from "../../protocol/ids.js";
import { fieldToJson, accountToJson as storedAccountToJson } from "../../protocol/queries.js";
import type { StakingAction } from "../../protocol/staking-action.js";
import type { PrivateTransaction } from "../../protocol/transaction.js";
import type { MessageWindow } from "../../protocol/window.js";
import { sizeClassOf } from "../../vm/bytecode/capacity.js";
import type { FieldDescription } from "../../vm/description.js";
import { type Values, valuesToJson } from "../../vm/values.js";
import { describeDisclosure, type Preview } from "../drafting/preview.js";
import type { AccountDescription, DecodedBlock, DecodedCall, DecodedTransaction } from "../reading/decode.js";
import type { ChainProgram } from "../reading/programs.js";
import type { BlockHeader } from "../rpc/types.js";
import { formatHash, type Outcome } from "../sending/outcome.js";
import type * as Json from "./types.js";

export function accountToJson(
  id: AccountId,
  account: Account,
  { program, layout, values }: AccountDescription = {},
  visibility: Visibility = "public",
): Json.DescribedAccountJson {
  return {
    account_id: formatAccountId(id, visibility),
    ...storedAccountToJson(account),
    program: program ? programName(program) : null,
    decoded: layout && values ? { layout: layout.name, ...decodedValues(layout.fields, values) } : null,
  };
}

export function programToJson(program: ChainProgram): Json.ProgramJson {
  return {
    ...programName(program),
    summary: program.summary,
    size: program.bytecode.length,
    instructions: program.instructions.map((instruction) => ({
      name: instruction.name,
      summary: instruction.summary,
      accounts: instruction.accounts.map(({ name, signs }) => ({ name, signs })),
      args: instruction.args.map(fieldJson),
      steps: instruction.steps.length,
      size_class: sizeClassOf(instruction),
    })),
    layouts: program.layouts.map(({ name, fields }) => ({ name, fields: fields.map(fieldJson) })),
  };
}

export function headerToJson(header: BlockHeader): Json.HeaderJson {
  return {
    height: String(header.height),
    hash: formatHash(header.hash),
    parent_hash: header.parentHash ? formatHash(header.parentHash) : null,
    time_ms: String(header.timeMs),
    app_hash: formatHash(header.appHash),
    proposer: formatConsensusAddress(header.proposer),
    transaction_count: header.transactionCount,
  };
}

export function blockToJson(block: DecodedBlock): Json.BlockJson {
  return {
    ...headerToJson(block),
    transactions: block.transactions.map(transactionToJson),
    events: block.events,
    last_signers: block.lastSigners.map(formatConsensusAddress),
  };
}

export function transactionToJson(decoded: DecodedTransaction): Json.TransactionJson {
  const { tx, call, deployed, result } = decoded;
  return {
    hash: formatHash(decoded.hash),
    height: String(decoded.height),
    index: decoded.index,
    kind: tx?.kind ?? "malformed",
    status: result.code === "ok" ? "committed" : "failed",
    error: result.code === "ok" ? null : { code: result.code, message: result.message },
    size: decoded.bytes.length,
    gas: String(tx?.message.gas ?? 0),
    gas_used: String(result.gasUsed),
    fee: String(tx?.message.fee ?? 0),
    signers: (tx?.message.signers ?? []).map((id, index) => ({
      account_id: formatAccountId(id),
      nonce: tx?.message.nonces[index]?.toString() ?? null,
    })),
    call: call && callJson(call),
    private: tx?.kind === "private" ? privateJson(tx) : undefined,
    deployed: deployed && programName(deployed),
    staking: tx?.kind === "staking" ? stakingJson(tx.message.action) : undefined,
    events: result.events,
  };
}

export function previewToJson(preview: Preview): Json.PreviewJson {
  const { payer, fee, reveals } = preview;
  const shares = payer?.visibility === "public" ? [{ id: payer.id, amount: fee }] : (payer?.shares ?? []);
  return {
    kind: preview.kind,
    gas: String(preview.gas),
    fee: String(fee),
    payers: shares.map(({ id, amount }) => ({
      account_id: formatAccountId(id, payer?.visibility),
      amount: String(amount),
    })),
    signers: preview.signers.map((id) => formatAccountId(id)),
    changes: preview.changes.map((change) => ({
      before: accountToJson(change.id, change.before, change.beforeDescription, change.visibility),
      after: accountToJson(change.id, change.after, change.afterDescription, change.visibility),
    })),
    calls: preview.calls.map((call) => ({
      depth: call.depth,
      ...callJson({ ...call, programId: call.program.id }),
    })),
    reveals: reveals ? describeDisclosure(reveals) : null,
    warnings: preview.warnings,
  };
}

export function outcomeToJson(outcome: Outcome): Json.OutcomeJson {
  return {
    status: outcome.status,
    hash: formatHash(outcome.hash),
    height: "height" in outcome ? String(outcome.height) : null,
    ...("gasUsed" in outcome && { gas_used: String(outcome.gasUsed) }),
    ...("code" in outcome && { error: { code: outcome.code, message: outcome.message } }),
  };
}

function programName({ id, name, isBuiltIn }: ChainProgram): Json.ProgramNameJson {
  return { program_id: formatId(id), name, is_built_in: isBuiltIn };
}

function fieldJson({ name, type }: FieldDescription): Json.FieldJson {
  return { name, type: type.kind === "enum" ? type.variants.join(" | ") : type.kind };
}

function decodedValues(fields: readonly FieldDescription[], values: Values): Json.DecodedValuesJson {
  return { fields: fields.map(fieldJson), values: valuesToJson(fields, values) };
}

function callJson({ programId, program, instruction, args, accounts }: DecodedCall): Json.CallJson {
  return {
    program_id: formatId(programId),
    program: program ? programName(program) : null,
    instruction: instruction?.name ?? null,
    args: instruction && args ? decodedValues(instruction.args, args) : null,
    accounts: accounts.map(({ name, id, visibility }) => ({
      name: name ?? null,
      account_id: formatAccountId(id, visibility),
    })),
  };
}

function privateJson({ message, proof }: PrivateTransaction): Json.PrivateJson {
  const window = ({ from, to }: MessageWindow): Json.WindowJson => ({
    from: String(from),
    to: to?.toString() ?? null,
  });
  return {
    public_accounts: message.publicAccounts.map(({ id, after }) => ({
      account_id: formatAccountId(id),
      balance_after: String(after.balance),
    })),
    nullifiers: message.privateAccounts.map(({ nullifier }) => fieldToJson(nullifier)),
    commitments: message.privateAccounts.map(({ commitment }) => fieldToJson(commitment)),
    root: fieldToJson(message.root),
    size_classes: proof.calls.map(({ sizeClass }) => sizeClass),
    disclosed_hashes: message.disclosedHashes.map(({ input, output }) => ({
      input: toHex(wordsToBytes(input)),
      output: toHex(output),
    })),
    block_window: window(message.blockWindow),
    time_window: window(message.timeWindow),
    is_fee_private: message.isFeePrivate,
  };
}

function stakingJson(action: StakingAction): Json.StakingJson {
  return {
    action: action.kind,
    validator: formatConsensusKey(action.validator),
    amount: "amount" in action ? String(action.amount) : null,
    name: ("name" in action ? action.name : undefined) ?? null,
    ...(action.kind === "edit" && { commission_basis_points: action.commissionBasisPoints }),
    ...(action.kind === "rotate" && { new_key: formatConsensusKey(action.newKey) }),
  };
}
