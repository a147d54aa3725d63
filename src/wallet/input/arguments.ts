// Reads a call's arguments from text, by the types in its program's description.

import { fromHex } from "../../protocol/bytes.js";
import { NssaError } from "../../protocol/errors.js";
import { parseId, tryParseId } from "../../protocol/ids.js";
import { quote, spelling } from "../../protocol/text.js";
import type { Instruction } from "../../vm/bytecode/shape.js";
import type { FieldDescription } from "../../vm/description.js";
import type { Program } from "../../vm/program.js";
import type { Value, Values } from "../../vm/values.js";
import { parseAmount } from "./amounts.js";

/** What an argument's text may name, besides an id. */
export interface NameResolver {
  accountId(text: string): Promise<Uint8Array>;
  programId(text: string): Promise<Uint8Array>;
}

/** The item with this very name, else the only one that differs from it in case, hyphens or underscores. */
export function findNamed<T extends { readonly name: string }>(
  items: readonly T[],
  name: string,
): T | undefined {
  const alike = items.filter((item) => spelling(item.name) === spelling(name));
  return alike.find((item) => item.name === name) ?? (alike.length === 1 ? alike[0] : undefined);
}

export function findInstruction(program: Program, name: string): Instruction {
  const instruction = findNamed(program.instructions, name);
  if (instruction) return instruction;
  throw new NssaError("unknown-instruction", `${program.name} has no instruction ${quote(name)}.`, {
    hint: `It has: ${program.instructions.map(({ name }) => name).join(", ")}.`,
  });
}

export async function readArguments(
  names: NameResolver,
  { args }: Instruction,
  given: Readonly<Record<string, Value>>,
): Promise<Values> {
  const values: [string, Value][] = [];
  for (const [name, value] of Object.entries(given)) {
    const field = findNamed(args, name);
    if (field && values.some(([earlier]) => earlier === field.name))
      throw new NssaError("bad-argument", `${field.name} is given twice.`, {
        hint: "Give each argument once.",
      });
    // Encoding refuses an unknown name, and lists the known ones.
    values.push(
      field
        ? [field.name, typeof value === "string" ? await readValue(names, field, value) : value]
        : [name, value],
    );
  }
  return Object.fromEntries(values);
}

async function readValue(
  names: NameResolver,
  { name, type }: FieldDescription,
  text: string,
): Promise<Value> {
  const word = text.trim().toLowerCase();
  const refuse = (expected: string): never => {
    throw new NssaError("bad-argument", `${name} must be ${expected}, not ${quote(text)}.`, {
      hint: "`nssa wallet call PROGRAM` and `nssa program inspect` list each instruction's arguments.",
    });
  };
  switch (type.kind) {
    case "text":
      return text;
    case "bool":
      return word === "true" || (word !== "false" && refuse("true or false"));
    case "enum":
      return (
        findNamed(
          type.variants.map((name) => ({ name })),
          text.trim(),
        )?.name ?? refuse(`one of ${type.variants.join(", ")}`)
      );
    case "bytes":
      return fromHex(word.replace(/^0x/, "")) ?? refuse("bytes in hex");
    case "bytes32":
      return parseId(text, `value for ${name}, which is 32 bytes`);
    case "program-id":
      return tryParseId(text)?.id ?? (await names.programId(text));
    case "optional-id":
    case "id": {
      if (type.kind === "optional-id" && ["", "none", "null"].includes(word)) return null;
      return names.accountId(text);
    }
    default:
      return /^0x[0-9a-f]{1,32}$/.test(word) ? BigInt(word) : parseAmount(text, `value for ${name}`);
  }
}
