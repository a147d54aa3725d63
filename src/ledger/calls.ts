// Runs programs on public accounts.
import { equalBytes } from "../protocol/bytes.js";
import { at } from "../protocol/errors.js";
import { codeGas, dataGas } from "../protocol/gas.js";
import type { AccountId, ProgramId } from "../protocol/ids.js";
import { Refusal } from "../protocol/refusal.js";
import type { InstructionData, PublicMessage } from "../protocol/transaction.js";
import { checkValidity } from "../protocol/window.js";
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

export function runCalls(
  { block, findProgram }: CallContext,
  accounts: AccountDraft,
  { programId, accountIds, instruction, signers }: Call,
  beforeCall?: ExecutionRequest["beforeCall"],
): Execution {
  const slots = accountIds.map((id) => ({
    id,
    state: accounts.get(id),
    isAuthorized: signers.some((signer) => equalBytes(signer, id)),
  }));
  const execution = execute({ slots, programId, data: instruction, findProgram, beforeCall });
  checkValidity(execution.validity, block);
  slots.forEach(({ id, state }, slot) => {
    const after = at(execution.states, slot);
    if (after === state) return;
    accounts.set(id, { owner: after.owner, balance: after.balance, data: after.data, nonce: state.nonce });
  });
  return execution;
}

export function runPublic(
  context: CallContext,
  accounts: AccountDraft,
  message: PublicMessage,
  meter: GasMeter,
): readonly CallRecord[] {
  const { parameters, protectedPrograms } = context.chain;
  const { calls } = runCalls(context, accounts, message, (instruction, program) => {
    meter.charge(codeGas(parameters.gas, { program, instruction }));
    if (protectedPrograms.some((id) => equalBytes(id, program.id)))
      throw new Refusal("protected-account", `Only the chain itself may call the ${program.name} program.`);
  });
  for (const call of calls) meter.charge(dataGas(parameters.gas, call));
  return calls;
}
