// Turns a scenario's names into ids and keys, its arguments into instruction data, and its results into accounts.
import {
  ataAddress,
  authenticatedTransfer,
  builtInNamed,
  type GenesisAccount,
  lpDefinitionAddress,
  poolAddress,
  poolVaultAddress,
} from "../programs/index.js";
import { type Account, BLANK_ACCOUNT, NO_DATA, NO_OWNER } from "../protocol/account.js";
import { NssaError } from "../protocol/errors.js";
import type { AccountId } from "../protocol/ids.js";
import { quote } from "../protocol/text.js";
import type { InstructionData } from "../protocol/transaction.js";
import type { KeyPair } from "../secrets/signing.js";
import { publicAccount } from "../testing/accounts.js";
import type { FieldDescription } from "../vm/description.js";
import type { Program } from "../vm/program.js";
import { encodeData, encodeInstruction, type InputValues, selectorOf } from "../vm/values.js";
import type { AccountAfter, Derivation, WrittenScenario, WrittenStep } from "./format.js";

export interface Step {
  readonly written: WrittenStep;
  readonly program: Program;
  readonly data: InstructionData;
  /** As listed, so some may repeat. */
  readonly accountIds: readonly AccountId[];
  readonly signers: readonly KeyPair[];
  readonly succeeds: boolean;
  /** Exactly the accounts that must change. */
  readonly after: readonly GenesisAccount[];
}

export interface Scenario {
  readonly name: string;
  /** The accounts that are not blank at the start. */
  readonly funded: readonly GenesisAccount[];
  readonly steps: readonly Step[];
  /** Every account that the scenario names. */
  readonly ids: ReadonlyMap<string, AccountId>;
}

const badScenario = (problem: string): NssaError => new NssaError("bad-scenario", problem);

function programNamed(name: string): Program {
  const program = builtInNamed(name);
  if (program) return program;
  throw badScenario(`There is no built-in program ${quote(name)}.`);
}

class Names {
  readonly ids = new Map<string, AccountId>();
  readonly #keys = new Map<string, KeyPair>();
  readonly #derived: ReadonlyMap<string, Derivation>;
  readonly #underWay = new Set<string>();

  constructor(derived: WrittenScenario["derived"]) {
    this.#derived = new Map(Object.entries(derived));
    for (const name of this.#derived.keys()) this.id(name);
  }

  id(name: string): AccountId {
    const derivation = this.#derived.get(name);
    const id = this.ids.get(name) ?? (derivation ? this.#derive(name, derivation) : this.key(name).id);
    this.ids.set(name, id);
    return id;
  }

  key(name: string): KeyPair {
    if (this.#derived.has(name)) throw badScenario(`${quote(name)} is a PDA, and cannot sign.`);
    const key = this.#keys.get(name) ?? publicAccount(name);
    this.#keys.set(name, key);
    this.ids.set(name, key.id);
    return key;
  }

  #derive(name: string, from: Derivation): AccountId {
    if (this.#underWay.has(name)) throw badScenario(`${quote(name)} is derived from itself.`);
    this.#underWay.add(name);
    switch (from.kind) {
      case "amm-pool":
        return poolAddress(this.id(from.tokens[0]), this.id(from.tokens[1]));
      case "amm-vault":
        return poolVaultAddress(this.id(from.pool), this.id(from.token));
      case "amm-lp":
        return lpDefinitionAddress(this.id(from.pool));
      case "ata":
        return ataAddress(this.id(from.owner), this.id(from.definition));
    }
  }

  /** What does not fit its type is left as it is, for the encoder to refuse by name. */
  values(fields: readonly FieldDescription[], written: Readonly<Record<string, unknown>>): InputValues {
    const entries = Object.entries(written).map(([name, value]) => {
      const kind = fields.find((field) => field.name === name)?.type.kind ?? "";
      if (typeof value !== "string") return [name, value];
      if (kind === "id" || kind === "optional-id") return [name, this.id(value)];
      return [name, kind.startsWith("u") && /^\d+$/.test(value) ? BigInt(value) : value];
    });
    return Object.fromEntries(entries) as InputValues;
  }
}

/** The file nests `NewDefinitionWithMetadata`'s arguments, and an instruction's are flat. */
function flatten({ new_definition, metadata, ...rest }: WrittenStep["args"]): WrittenStep["args"] {
  if (!new_definition) return rest;
  const { type, total_supply, printable_supply, ...others } = new_definition as Record<string, unknown>;
  return {
    ...rest,
    kind: type,
    supply: total_supply ?? printable_supply,
    ...others,
    ...(metadata as object),
  };
}

function accountOf(names: Names, { owner, balance, nonce, data }: AccountAfter): Account {
  const program = owner === null ? undefined : programNamed(owner);
  const account = { owner: program?.id ?? NO_OWNER, balance, nonce, data: NO_DATA };
  if (!data) return account;
  const { type, ...values } = data;
  const layout = program?.layouts.find(({ name }) => name === type);
  if (!layout) throw badScenario(`${quote(type)} is no layout of ${quote(String(owner))}.`);
  return { ...account, data: encodeData(layout, names.values(layout.fields, values)) };
}

function stepOf(names: Names, written: WrittenStep): Step {
  const program = programNamed(written.program);
  const fields = program.instructions[selectorOf(program, written.instruction)]?.args ?? [];
  return {
    written,
    program,
    data: encodeInstruction(program, written.instruction, names.values(fields, flatten(written.args))),
    accountIds: written.accounts.map((name) => names.id(name)),
    signers: written.signers.map((name) => names.key(name)),
    succeeds: written.expect === "ok",
    after: Object.entries(written.after).map(([name, after]) => ({
      id: names.id(name),
      account: accountOf(names, after),
    })),
  };
}

/** Throws an `NssaError` for a scenario that names what does not exist. */
export function resolveScenario({ name, funded, derived, steps }: WrittenScenario): Scenario {
  const names = new Names(derived);
  return {
    name,
    funded: Object.entries(funded).map(([account, balance]) => ({
      id: names.id(account),
      account: { ...BLANK_ACCOUNT, owner: authenticatedTransfer.id, balance },
    })),
    steps: steps.map((step, index) => {
      try {
        return stepOf(names, step);
      } catch (error) {
        throw error instanceof NssaError ? badScenario(`Step ${index + 1}: ${error.message}`) : error;
      }
    }),
    ids: names.ids,
  };
}
