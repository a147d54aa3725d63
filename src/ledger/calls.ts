// Runs programs on public accounts.
import { type Account, type AccountState, equalState, isBlank } from "../protocol/account.js";
import { equalBytes } from "../protocol/bytes.js";
import { at } from "../protocol/errors.js";
import { codeGas, dataGas, loadGas } from "../protocol/gas.js";
import type { AccountId, ProgramId } from "../protocol/ids.js";
import { Refusal } from "../protocol/refusal.js";
import type { InstructionData, PublicMessage, Transaction } from "../protocol/transaction.js";
import { checkValidity, isValidIn, type Validity } from "../protocol/window.js";
import { type ExecutionRequest, execute } from "../vm/execute.js";
import type { CallRecord, Execution } from "../vm/execution.js";
import type { AccountDraft } from "./accounts.js";
import type { BlockTime, Chain } from "./chain.js";
import { outOfGas } from "./envelope.js";
import type { FindProgram } from "./programs.js";

export class GasMeter {
  readonly #limit: bigint;
  #used: bigint;

  constructor(limit: bigint, used: bigint) {
    this.#limit = limit;
    this.#used = used;
  }

  get used(): bigint {
    return this.#used < this.#limit ? this.#used : this.#limit;
  }

  charge(gas: bigint): void {
    this.#used += gas;
    if (this.#used > this.#limit) throw outOfGas(this.#limit, this.#used);
  }

  /** Fails now, before the work is done, if `gas` could not be charged for it afterwards. */
  reserve(gas: bigint): void {
    if (this.#used + gas > this.#limit) this.charge(gas);
  }
}

/** A new nonce rewrites a signer's whole account. Those that the transaction lists have paid for their blobs. */
export function chargeUnlistedSigners(
  { parameters }: Chain,
  accounts: AccountDraft,
  tx: Transaction,
  meter: GasMeter,
): void {
  for (const signer of tx.message.signers) {
    const gas = loadGas(parameters.gas, accounts.get(signer).data.blob);
    if (gas > 0n && !listedAccounts(tx).some((id) => equalBytes(id, signer))) meter.charge(gas);
  }
}

export function listedAccounts({ kind, message }: Transaction): readonly AccountId[] {
  if (kind === "public") return message.accountIds;
  return kind === "private" ? message.publicAccounts.map(({ id }) => id) : [];
}

export interface CallContext {
  readonly chain: Chain;
  readonly block: BlockTime;
  readonly findProgram: FindProgram;
}

export interface Call {
  readonly programId: ProgramId;
  readonly accountIds: readonly AccountId[];
  readonly instruction: InstructionData;
  readonly signers: readonly AccountId[];
}

/** A successful execution, as a function of the accounts that it started from. */
interface Rerun {
  readonly before: readonly AccountState[];
  readonly after: readonly AccountState[];
  readonly validity: Validity;
  readonly programs: readonly ProgramId[];
  readonly gas: bigint;
}

/** Holds a transaction's last execution, which CheckTx, each recheck and the block would otherwise repeat. */
export interface RerunSlot {
  lastRun?: Rerun | undefined;
}

export interface CallResults {
  /** In the order that they ran, with repeats. */
  readonly programs: readonly ProgramId[];
  /** Empty if an earlier execution stood in for this one. */
  readonly calls: readonly CallRecord[];
}

export function runCalls(
  { block, findProgram }: Omit<CallContext, "chain">,
  accounts: AccountDraft,
  { programId, accountIds, instruction, signers }: Call,
  { beforeCall, afterCall }: Pick<ExecutionRequest, "beforeCall" | "afterCall"> = {},
): Execution {
  const slots = accountIds.map((id) => ({
    id,
    state: accounts.get(id),
    isAuthorized: signers.some((signer) => equalBytes(signer, id)),
  }));
  const execution = execute({ slots, programId, data: instruction, findProgram, beforeCall, afterCall });
  checkValidity(execution.validity, block);
  writeStates(accounts, accountIds, execution.states);
  return execution;
}

function writeStates(
  accounts: AccountDraft,
  ids: readonly AccountId[],
  states: readonly AccountState[],
): void {
  ids.forEach((id, slot) => {
    const [before, after] = [accounts.get(id), at(states, slot)];
    if (equalState(before, after)) return;
    accounts.set(id, { owner: after.owner, balance: after.balance, data: after.data, nonce: before.nonce });
  });
}

export function runPublic(
  context: CallContext,
  accounts: AccountDraft,
  message: PublicMessage,
  meter: GasMeter,
  slot: RerunSlot,
): CallResults {
  const { parameters, protectedPrograms } = context.chain;
  let blobGas = 0n;
  const before = message.accountIds.map((id) => {
    const account = accounts.get(id);
    blobGas += loadGas(parameters.gas, account.data.blob);
    meter.reserve(blobGas);
    return account;
  });
  const { lastRun } = slot;
  if (lastRun && stillHolds(lastRun, before, context)) {
    meter.charge(lastRun.gas);
    writeStates(accounts, message.accountIds, lastRun.after);
    return { programs: lastRun.programs, calls: [] };
  }

  const gasBefore = meter.used;
  const findProgram: FindProgram = (id) =>
    context.findProgram(id, (bytecode) => meter.reserve(loadGas(parameters.gas, bytecode)));
  const { calls, states, validity } = runCalls({ block: context.block, findProgram }, accounts, message, {
    beforeCall: (instruction, program) => {
      meter.charge(codeGas(parameters.gas, { program, instruction }));
      if (protectedPrograms.some((id) => equalBytes(id, program.id)))
        throw new Refusal("protected-account", `Only the chain itself may call the ${program.name} program.`);
    },
    afterCall: (call) => meter.charge(dataGas(parameters.gas, call)),
  });
  const programs = calls.map(({ program }) => program.id);
  const isSmall = before.every(hasSmallBlob) && states.every(hasSmallBlob);
  slot.lastRun = isSmall
    ? { before, after: states, validity, programs, gas: meter.used - gasBefore }
    : undefined;
  return { programs, calls };
}

const RERUN_BLOB_BYTES_MAX = 256;
const hasSmallBlob = ({ data }: AccountState): boolean => data.blob.length <= RERUN_BLOB_BYTES_MAX;

/** Calls see their accounts and their programs and nothing else, so the same of those give the same result. */
function stillHolds(run: Rerun, before: readonly Account[], { block, findProgram }: CallContext): boolean {
  return (
    run.before.every(
      (state, slot) => equalState(state, at(before, slot)) && isBlank(state) === isBlank(at(before, slot)),
    ) &&
    run.programs.every((id) => findProgram(id) !== undefined) &&
    isValidIn(run.validity, block)
  );
}
