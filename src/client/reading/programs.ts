import { builtInNameOf } from "../../programs/ids.js";
import { equalBytes } from "../../protocol/bytes.js";
import { NssaError } from "../../protocol/errors.js";
import { formatId, type ProgramId, tryParseId } from "../../protocol/ids.js";
import { Refusal } from "../../protocol/refusal.js";
import { quote, spelling } from "../../protocol/text.js";
import { loadProgram, type Program } from "../../vm/program.js";
import type { ChainFacts } from "./chain-facts.js";
import type { Query } from "./queries.js";

export const CACHED_PROGRAMS_MAX = 256;

export interface ChainProgram extends Program {
  /** Genesis holds it. Anyone can deploy another program under a built-in's name. */
  readonly isBuiltIn: boolean;
}

/** An id, an id as text, a built-in's name, or a program that is at hand already. */
export type ProgramReference = ProgramId | string | Program;

/** A node's programs, each checked against its id, so that the node cannot misdescribe one. */
export class Programs {
  readonly #query: Query;
  readonly #chain: () => Promise<ChainFacts>;
  readonly #cache = new Map<string, ChainProgram>();
  readonly #downloads = new Map<string, Promise<Uint8Array | undefined>>();

  constructor(query: Query, chain: () => Promise<ChainFacts>) {
    this.#query = query;
    this.#chain = chain;
  }

  async get(reference: ProgramReference): Promise<ChainProgram> {
    const isAtHand = typeof reference !== "string" && !(reference instanceof Uint8Array);
    const id = isAtHand ? reference.id : await this.#idOf(reference);
    const program = isAtHand ? await this.#keep(reference) : await this.find(id);
    if (program) return program;
    throw new Refusal("unknown-program", `No program has the id ${formatId(id)}.`, {
      hint: "Check the id, and that the program has been deployed on this chain.",
    });
  }

  async find(id: ProgramId): Promise<ChainProgram | undefined> {
    const key = formatId(id);
    const bytecode = this.#cache.has(key) ? undefined : await this.#download(key);
    // Another caller may have checked it meanwhile.
    if (!bytecode || this.#cache.has(key)) return this.#cache.get(key);
    try {
      return await this.#keep(checked(bytecode, id));
    } finally {
      this.#downloads.delete(key);
    }
  }

  /** As `find`, but for a built-in or one that was used already, so that the node learns nothing. */
  async findQuietly(id: ProgramId): Promise<ChainProgram | undefined> {
    return builtInNameOf(id) ? this.find(id) : this.#cache.get(formatId(id));
  }

  /** Asks the node, since a program that is at hand need not be on the chain. */
  async isDeployed(id: ProgramId): Promise<boolean> {
    const bytecode = await this.#download(formatId(id));
    this.#downloads.delete(formatId(id));
    return bytecode !== undefined;
  }

  /** Asks for every built-in, so that the node cannot tell which of them a private transaction runs. */
  async downloadBuiltIns(): Promise<void> {
    const keys = [...(await this.#chain()).builtInPrograms.values()].map(formatId);
    await Promise.all(keys.filter((key) => !this.#cache.has(key)).map((key) => this.#download(key)));
  }

  /** Runs synchronous code that looks programs up, again each time that it has missed one. */
  async using<T>(run: (findProgram: (id: ProgramId) => ChainProgram | undefined) => T): Promise<T> {
    for (;;) {
      let missed: ProgramId | undefined;
      try {
        return run((id) => {
          const program = this.#cache.get(formatId(id));
          if (!program) missed = id;
          return program;
        });
      } catch (error) {
        if (!missed || !(await this.find(missed))) throw error;
      }
    }
  }

  async #idOf(reference: ProgramId | string): Promise<ProgramId> {
    if (typeof reference !== "string") return reference;
    const { builtInPrograms } = await this.#chain();
    const named = [...builtInPrograms].find(([name]) => spelling(name) === spelling(reference));
    const id = named?.[1] ?? tryParseId(reference)?.id;
    if (id) return id;
    throw new Refusal(
      "unknown-program",
      `${quote(reference)} is neither a program id nor a built-in program.`,
      {
        hint: `The built-in programs are: ${[...builtInPrograms.keys()].join(", ")}.`,
      },
    );
  }

  #download(key: string): Promise<Uint8Array | undefined> {
    const download =
      this.#downloads.get(key) ??
      this.#query("program", { program_id: key }).then(
        ({ bytecode }) => new Uint8Array(Buffer.from(bytecode, "base64")),
        (error: unknown) => {
          // It may be deployed later.
          this.#downloads.delete(key);
          const isAbsent = error instanceof Refusal && ["unknown-program", "not-found"].includes(error.code);
          if (isAbsent) return undefined;
          throw error;
        },
      );
    this.#downloads.set(key, download);
    return download;
  }

  async #keep(program: Program): Promise<ChainProgram> {
    const builtIns = [...(await this.#chain()).builtInPrograms.values()];
    const kept = { ...program, isBuiltIn: builtIns.some((id) => equalBytes(id, program.id)) };
    this.#cache.set(formatId(program.id), kept);
    const oldest = [...this.#cache].find(([, { isBuiltIn }]) => !isBuiltIn);
    if (oldest && this.#cache.size > CACHED_PROGRAMS_MAX) this.#cache.delete(oldest[0]);
    return kept;
  }
}

function checked(bytecode: Uint8Array, id: ProgramId): Program {
  let cause: unknown;
  try {
    const program = loadProgram(bytecode);
    if (equalBytes(program.id, id)) return program;
  } catch (error) {
    cause = error;
  }
  throw new NssaError("program-mismatch", `The node sent bytecode that is not the program ${formatId(id)}.`, {
    hint: "Use another node, and check that this nssa-chain is the release that the network runs.",
    cause,
  });
}
