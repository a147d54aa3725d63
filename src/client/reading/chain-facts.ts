// What a node says of its chain, less what this release knows better.

import { BUILT_IN_IDS, BUILT_IN_NAMES, type BuiltInName } from "../../programs/ids.js";
import { NssaError } from "../../protocol/errors.js";
import { formatId, type ProgramId } from "../../protocol/ids.js";
import type { Parameters } from "../../protocol/parameters.js";
import { parametersFromJson } from "../../protocol/parameters.js";
import type { ChainJson } from "../../protocol/queries.js";
import { quote, spelling } from "../../protocol/text.js";
import { FIRST_PROTOCOL } from "../../protocol/versions.js";

/** What a chain's genesis and votes have settled. */
export interface ChainFacts {
  readonly chainId: string;
  /** Tells two chains of one name apart. */
  readonly genesisId: string;
  /** Those of this release's built-ins that the chain has. */
  readonly builtInPrograms: ReadonlyMap<string, ProgramId>;
  readonly parameters: Parameters;
}

/** A chain as of its latest block. */
export interface ChainHead extends ChainFacts {
  readonly height: bigint;
  readonly timeMs: bigint;
  readonly protocolVersion: number;
  /** Null if it has no keys, and so takes no private transactions. */
  readonly keysLabel: ChainJson["keys_label"];
}

const ON_TEST_NETWORKS_ONLY: readonly BuiltInName[] = ["pinata", "pinata_token"];

export function chainHead(json: ChainJson): ChainHead {
  return {
    chainId: json.chain_id,
    genesisId: json.genesis_id,
    builtInPrograms: releasedBuiltIns(json.built_in_programs),
    parameters: parametersFromJson(json.parameters),
    height: BigInt(json.height),
    timeMs: BigInt(json.time_ms),
    protocolVersion: json.protocol_version ?? FIRST_PROTOCOL.version,
    keysLabel: json.keys_label,
  };
}

/** A name that this release does not know is passed over: a node could put any program under it. */
function releasedBuiltIns(listed: ChainJson["built_in_programs"]): Map<string, ProgramId> {
  const builtIns = new Map<string, ProgramId>();
  for (const [written, id] of Object.entries(listed)) {
    const name = BUILT_IN_NAMES.find((known) => spelling(known) === spelling(written));
    if (!name) continue;
    if (id !== formatId(BUILT_IN_IDS[name])) throw otherBuiltIn(written);
    builtIns.set(name, BUILT_IN_IDS[name]);
  }
  const missing = BUILT_IN_NAMES.find((name) => !builtIns.has(name) && !ON_TEST_NETWORKS_ONLY.includes(name));
  if (missing) throw otherBuiltIn(missing);
  return builtIns;
}

function otherBuiltIn(name: string): NssaError {
  return new NssaError("program-mismatch", `The node's ${quote(name)} program is not this release's.`, {
    hint: "It could take what it is handed, so nothing is sent through this node. Use another, and check the genesis hash.",
  });
}
