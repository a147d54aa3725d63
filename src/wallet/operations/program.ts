// Deploying any program, and calling it from the description that it was deployed with.
import type { Draft } from "../../client/index.js";
import { equalBytes, toHex } from "../../protocol/bytes.js";
import { at, NssaError } from "../../protocol/errors.js";
import { formatId } from "../../protocol/ids.js";
import { Refusal } from "../../protocol/refusal.js";
import type { InstructionData } from "../../protocol/transaction.js";
import type { Instruction } from "../../vm/bytecode/shape.js";
import type { Program } from "../../vm/program.js";
import { encodeInstruction, type Value } from "../../vm/values.js";
import { findInstruction, readArguments } from "../input/arguments.js";
import type { Party } from "../input/party.js";
import type { Chosen, Planner } from "../spending/draft-planner.js";
import { type Operation, operation } from "../spending/operation.js";
import { withName } from "../storage/chain-data.js";
import {
  type AccountSpec,
  assignRoles,
  candidatesFor,
  parseAccountSpec,
  pdaAccount,
  seedsAskedFor,
} from "./call-accounts.js";
import { findProgram, namesOn } from "./program-lookup.js";

/** Of the ways to read a call's private labels. */
const TRIALS_MAX = 64;

export function deploy({ id, name, bytecode }: Program): Operation {
  return operation({
    name: "deploy",
    parties: {},
    details: [toHex(id)],
    summary: () => `deploy ${name} as ${formatId(id)}`,
    async draft(planner) {
      const { chain } = planner;
      // Noted first, so that deploying a program which exists already still makes it callable by name.
      chain.data.deployed = withName(chain.data.deployed, { id, name });
      await chain.follow(id, bytecode);
      chain.save();
      const payers = { payer: await planner.publicPayer(), fallbackPayers: planner.fallbackPayers() };
      return chain.client.draftDeployment({ bytecode, ...planner.fees, ...payers });
    },
  });
}

export interface ProgramCall {
  /** An id, or the name of a built-in or of a program that this wallet deployed. */
  readonly program: string;
  readonly instruction: string;
  /** Each as `nssa wallet call --account` takes it. */
  readonly accounts?: readonly string[] | undefined;
  /** Text is read by the argument's type, so an id may be a label. */
  readonly args?: Readonly<Record<string, Value>> | undefined;
}

interface Target {
  readonly program: Program;
  readonly instruction: Instruction;
  readonly data: InstructionData;
}

interface Role {
  readonly spec: AccountSpec;
  readonly party: Party | undefined;
}

export function call(request: ProgramCall): Operation {
  const specs = (request.accounts ?? []).map(parseAccountSpec);
  return operation({
    name: "call",
    parties: Object.fromEntries(specs.map(({ party }, index) => [index, party])),
    details: [
      request.program,
      request.instruction,
      specs.map((spec) => ({ ...spec, party: undefined })),
      request.args,
    ],
    summary: () => `call ${request.instruction} of ${request.program}`,
    async draft(planner, parties) {
      const program = await findProgram(planner.chain, request.program);
      const instruction = findInstruction(program, request.instruction);
      const args = await readArguments(namesOn(planner.chain), instruction, request.args ?? {});
      const target = { program, instruction, data: encodeInstruction(program, instruction.name, args) };
      const roles = assignRoles(instruction, specs).map(
        (index): Role =>
          index === undefined
            ? { spec: { form: "pda" }, party: undefined }
            : { spec: at(specs, index), party: parties[index] },
      );
      return firstThatRuns(await readingsOf(planner, program, roles), async (reading) =>
        planner.call({
          program,
          instruction: instruction.name,
          args,
          accounts: await withPdas(planner, target, roles, reading),
        }),
      );
    },
  });
}

type Reading = readonly (Chosen | undefined)[];

/** Each way to pick the accounts other than PDAs. */
async function readingsOf(planner: Planner, program: Program, roles: readonly Role[]): Promise<Reading[]> {
  let readings: Reading[] = [[]];
  for (const { spec, party } of roles) {
    const options =
      party && spec.form !== "pda"
        ? await candidatesFor(planner, party, program, spec.form === "new")
        : [undefined];
    readings = readings
      .flatMap((earlier) => options.map((option) => [...earlier, option]))
      .slice(0, TRIALS_MAX);
  }
  return readings;
}

async function firstThatRuns(
  readings: readonly Reading[],
  draft: (reading: Reading) => Promise<Draft>,
): Promise<Draft> {
  const refusals: Refusal[] = [];
  for (const reading of readings) {
    try {
      return await draft(reading);
    } catch (error) {
      // One that fails only on its fee is the right reading.
      if (!(error instanceof Refusal) || error.code.startsWith("fee-")) throw error;
      refusals.push(error);
    }
  }
  const reasons = [...new Set(refusals.map(({ message }) => message))];
  if (reasons.length === 1) throw at(refusals, 0);
  throw new Refusal(
    at(refusals, 0).code,
    `The call fails with each account that its private labels may mean:\n  ${reasons.slice(0, 4).join("\n  ")}`,
    {
      hint: "To choose, give an id from `nssa wallet account get`, or LABEL:new.",
    },
  );
}

/** A seed may depend on another PDA's id or data, so the instruction is run until the seeds stop changing. */
async function withPdas(
  planner: Planner,
  target: Target,
  roles: readonly Role[],
  reading: Reading,
): Promise<Chosen[]> {
  const accounts = [...reading];
  for (
    let round = 0, isSettled = roles.every(({ spec }) => spec.form !== "pda");
    !isSettled && round <= roles.length;
    round++
  ) {
    const seeds = await seedsAskedFor(planner, target, accounts);
    isSettled = true;
    for (const [index, { spec, party }] of roles.entries()) {
      const seed = spec.form === "pda" ? (spec.seed ?? seeds[index]) : undefined;
      if (!seed) continue;
      const program =
        spec.program === undefined ? target.program.id : (await findProgram(planner.chain, spec.program)).id;
      const known = accounts[index];
      const pda = await pdaAccount(planner, { program, seed }, party);
      const isSame =
        known?.visibility === "private"
          ? known.kind.pda && equalBytes(known.kind.pda.seed, seed)
          : known && equalBytes(known.id, pda.id);
      if (!isSame) [accounts[index], isSettled] = [pda, false];
    }
  }
  return accounts.map((chosen, index) => {
    if (chosen) return chosen;
    const { name } = at(target.instruction.accounts, index);
    throw new NssaError(
      "wrong-accounts",
      `${target.instruction.name} does not say here which PDA ${name} is.`,
      {
        hint: `Give it with --account ${name}=ID, or --account ${name}=pda:SEED.`,
      },
    );
  });
}
