import { NssaError } from "../../protocol/errors.js";
import { type ProgramId, parseId } from "../../protocol/ids.js";
import { type Parameters, parametersFromJson } from "../../protocol/parameters.js";
import {
  type ChainJson,
  decodeQueryResponse,
  encodeQuery,
  type QueryName,
  type QueryRequestOf,
  type QueryResponseOf,
} from "../../protocol/queries.js";
import { Refusal, refusalCodeOf } from "../../protocol/refusal.js";
import { printable } from "../../protocol/text.js";
import type { Rpc } from "../rpc/rpc.js";
import type { QueryReply } from "../rpc/types.js";

export interface QueryOptions {
  /** The state after this block. Nodes keep only recent ones; the default is the latest. */
  readonly height?: bigint | undefined;
}

export type Query = <Name extends QueryName>(
  name: Name,
  request: QueryRequestOf<Name>,
  options?: QueryOptions,
) => Promise<QueryResponseOf<Name>>;

/** What a chain fixes at genesis. */
export interface ChainFacts {
  readonly chainId: string;
  /** Tells two chains of one name apart. */
  readonly genesisId: string;
  readonly builtInPrograms: ReadonlyMap<string, ProgramId>;
  readonly parameters: Parameters;
}

export function chainFacts(json: ChainJson): ChainFacts {
  const programs = Object.entries(json.built_in_programs);
  return {
    chainId: json.chain_id,
    genesisId: json.genesis_id,
    builtInPrograms: new Map(programs.map(([name, id]) => [name, parseId(id, "program id")])),
    parameters: parametersFromJson(json.parameters),
  };
}

/** Throws the node's refusal, if it is one. */
export async function rawQuery<Name extends QueryName>(
  rpc: Rpc,
  name: Name,
  request: QueryRequestOf<Name>,
  options: QueryOptions & { readonly prove?: boolean } = {},
): Promise<QueryReply> {
  const { path, data } = encodeQuery(name, request);
  const reply = await rpc.query(path, data, options);
  if (reply.code === 0) return reply;
  const code = refusalCodeOf(reply.code);
  if (code) throw new Refusal(code, printable(reply.log));
  throw new NssaError(
    "query-failed",
    `The node refused ${path} with code ${reply.code}: ${printable(reply.log)}`,
  );
}

export function queryOver(rpc: Rpc): Query {
  return async (name, request, options) => {
    const { value } = await rawQuery(rpc, name, request, options);
    try {
      return decodeQueryResponse(name, value);
    } catch (cause) {
      const hint = "Check that the URL is that of an nssa-chain node.";
      throw new NssaError("other-app", "The node runs another application than nssa-chain.", { hint, cause });
    }
  };
}
