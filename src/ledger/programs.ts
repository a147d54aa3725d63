import type { ProgramId } from "../protocol/ids.js";
import { programKey } from "../protocol/state-keys.js";
import { type Binary, toBinary } from "../state/binary.js";
import type { StateReader } from "../state/view.js";
import { loadProgram, type Program } from "../vm/program.js";

/** Of bytecode. Decoded, it takes about ten times as much. */
export const PROGRAM_CACHE_BYTES_MAX = 8 * 1024 * 1024;
const PROGRAM_OVERHEAD_BYTES = 1024;

/** `beforeLoad` sees the bytecode before any is decoded, whether or not it is cached, and may throw. */
export type FindProgram = (id: ProgramId, beforeLoad?: (bytecode: Uint8Array) => void) => Program | undefined;

const weightOf = (program: Program): number => program.bytecode.length + PROGRAM_OVERHEAD_BYTES;

/** Decoded programs, shared by every view of the state. Being here never means that a program is deployed. */
export class ProgramCache {
  readonly #bytesMax: number;
  readonly #entries = new Map<Binary, { readonly program: Program; wasUsed: boolean }>();
  #bytes = 0;

  constructor(bytesMax = PROGRAM_CACHE_BYTES_MAX) {
    this.#bytesMax = bytesMax;
  }

  get size(): number {
    return this.#entries.size;
  }

  /** Finds the programs that `state` holds. Nothing ever removes one, so each is looked up there only once. */
  finderFor(state: StateReader): FindProgram {
    const deployed = new Set<Binary>();
    return (id, beforeLoad) => {
      const name = toBinary(id);
      const cached = this.#entries.get(name);
      if (cached) cached.wasUsed = true;
      const bytecode = cached && deployed.has(name) ? cached.program.bytecode : state.get(programKey(id));
      if (!bytecode) return undefined;
      deployed.add(name);
      beforeLoad?.(bytecode);
      return cached?.program ?? this.#add(name, decodeStored(bytecode, id));
    };
  }

  #add(name: Binary, program: Program): Program {
    this.#bytes += weightOf(program);
    // Oldest first, with a second chance for one that was used since its last turn.
    for (const [oldName, entry] of this.#entries) {
      if (this.#bytes <= this.#bytesMax) break;
      this.#entries.delete(oldName);
      if (entry.wasUsed) this.#entries.set(oldName, { program: entry.program, wasUsed: false });
      else this.#bytes -= weightOf(entry.program);
    }
    this.#entries.set(name, { program, wasUsed: false });
    return program;
  }
}

function decodeStored(bytecode: Uint8Array, id: ProgramId): Program {
  try {
    return loadProgram(Uint8Array.from(bytecode), Uint8Array.from(id));
  } catch (cause) {
    // As a refusal it would become one node's transaction result.
    throw new Error("Broken invariant: a stored program is not valid bytecode", { cause });
  }
}
