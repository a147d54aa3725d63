import { NssaError } from "../../protocol/errors.js";
import { formatId, tryParseId } from "../../protocol/ids.js";
import { quote, spelling } from "../../protocol/text.js";
import type { Program } from "../../vm/program.js";
import type { Chain } from "../chain-session.js";
import { findNamed, type NameResolver } from "../input/arguments.js";
import { resolveParty } from "../input/party.js";

/** By id, or by the name of a built-in or of a program that this wallet deployed. Anyone can deploy under any name. */
export async function findProgram(chain: Chain, text: string): Promise<Program> {
  const program = await fetchProgram(chain, text);
  await chain.follow(program.id, program.bytecode);
  return program;
}

async function fetchProgram({ client, data }: Chain, text: string): Promise<Program> {
  if (tryParseId(text)) return client.program(text);
  const builtIn = findNamed(
    [...(await client.chain()).builtInPrograms].map(([name, id]) => ({ name, id })),
    text,
  );
  const own = data.deployed.findLast(({ name }) => spelling(name) === spelling(text));
  if (builtIn && own) {
    throw new NssaError(
      "ambiguous-program",
      `${quote(text)} names a built-in and a program that this wallet deployed.`,
      {
        hint: `Give an id: ${formatId(builtIn.id)} for the built-in, or ${formatId(own.id)}.`,
      },
    );
  }
  const named = builtIn ?? own;
  if (named) return client.program(named.id);
  throw new NssaError(
    "unknown-program",
    `${quote(text)} is not a program's id, a built-in, or a program that this wallet deployed.`,
    {
      hint: "Anyone can deploy under any name, so give the id. `nssa wallet chain-info programs` lists them.",
    },
  );
}

export function namesOn(chain: Chain): NameResolver {
  return {
    programId: async (text) => (await findProgram(chain, text)).id,
    async accountId(text) {
      const party = await resolveParty(chain, text);
      if (party.kind !== "address") return party.id;
      throw new NssaError("bad-argument", "An address has countless accounts, so it is not an id.", {
        hint: "Give an account's id or label.",
      });
    },
  };
}
