import { blobDigest, DOMAIN, padWithZeros } from "../protocol/digests.js";
import { type Field, fieldToBytes } from "../protocol/field.js";
import type { ProgramId } from "../protocol/ids.js";
import { INSTRUCTIONS_MAX } from "../protocol/limits.js";
import { poseidon } from "../protocol/poseidon.js";
import { circuitCode, codeDigest } from "./bytecode/circuit-code.js";
import { decodeBytecode, encodeBytecode } from "./bytecode/codec.js";
import type { ProgramCode } from "./bytecode/shape.js";
import { validateProgram } from "./bytecode/validate.js";

/** Valid bytecode, decoded. */
export interface Program extends ProgramCode {
  readonly id: ProgramId;
  readonly bytecode: Uint8Array;
}

/**
 * Validates bytecode in full, or throws a `Refusal`. Working out the id takes several Poseidon hashes for
 * each instruction, so pass `knownId` where this node has worked it out before, and only then.
 */
export function loadProgram(bytecode: Uint8Array, knownId?: ProgramId): Program {
  const code = decodeBytecode(bytecode);
  validateProgram(code);
  return { ...code, bytecode, id: knownId ?? programId(codeDigests(code), blobDigest(bytecode)) };
}

export function assembleProgram(code: ProgramCode): Program {
  // Before encoding, whose limits would hide the validator's more exact message.
  validateProgram(code);
  return loadProgram(encodeBytecode(code));
}

/** One for each selector, zero where the program has no instruction. */
export function codeDigests({ instructions }: ProgramCode): Field[] {
  const digests = instructions.map((instruction, selector) => codeDigest(circuitCode(instruction, selector)));
  return padWithZeros(digests, INSTRUCTIONS_MAX);
}

/** Commits to what the circuit runs and, through the bytecode's digest, to the names, types and messages. */
export function programId(codeDigests: readonly Field[], bytecodeDigest: Field): ProgramId {
  return fieldToBytes(poseidon([DOMAIN.programId, poseidon(codeDigests), bytecodeDigest]));
}
