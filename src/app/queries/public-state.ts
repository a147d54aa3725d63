import { z } from "zod";
import { EXPORT_CHUNK_BYTES_MAX } from "../../genesis/export-file.js";
import { readAccount } from "../../ledger/accounts.js";
import { chainIn, readLastBlock } from "../../ledger/chain.js";
import { readSupply } from "../../ledger/supply.js";
import { concatBytes, equalBytes, toHex } from "../../protocol/bytes.js";
import { formatAccountId, formatId, type ProgramId, tryParseId } from "../../protocol/ids.js";
import { parametersToJson } from "../../protocol/parameters.js";
import { PROPOSERS_MAX } from "../../protocol/proposal-queries.js";
import { accountToJson, NONCES_MAX, PROGRAMS_PAGE_MAX } from "../../protocol/queries.js";
import { Refusal } from "../../protocol/refusal.js";
import { accountKey, programKey, TABLE } from "../../protocol/state-keys.js";
import { quote } from "../../protocol/text.js";
import { queryStakes, queryValidator, queryValidators, stakingTotals } from "../../staking/index.js";
import { totalSupply } from "../../staking/supply.js";
import { KEY_BYTES_MAX, prefixRange } from "../../state/view.js";
import { readPart } from "../../system/files.js";
import { bytecodeName } from "../../vm/bytecode/codec.js";
import { readKeyManifest } from "../blocks/init-chain.js";
import {
  handler,
  hexField,
  idField,
  publicIdField,
  type QueryContext,
  type QueryHandlers,
  wholeField,
} from "./request.js";

function programIdOf({ rules }: QueryContext, text: string): ProgramId {
  const { builtIns } = rules.chain;
  const id = builtIns.find(({ name }) => name === text.trim())?.id ?? tryParseId(text)?.id;
  if (id) return id;
  const names = builtIns.map(({ name }) => name).join(", ");
  throw new Refusal(
    "bad-query",
    `${quote(text)} is neither a program id nor one of the built-ins: ${names}.`,
  );
}

const idList = (max: number): z.ZodType<Uint8Array[]> =>
  z.preprocess(
    (value) => (typeof value === "string" ? value.split(",") : value),
    z.array(z.unknown()).max(max).pipe(z.array(publicIdField)),
  );

const storeKey = hexField.refine(
  (key) => key.length > 0 && key.length <= KEY_BYTES_MAX,
  `expected 1 to ${KEY_BYTES_MAX} bytes`,
);

type Names = "chain" | "parameters" | "supply" | "account" | "nonces" | "program" | "programs" | "store";

export const PUBLIC_STATE_QUERIES: QueryHandlers<
  Names | "validators" | "validator" | "stakes" | "proposals" | "export-chunk"
> = {
  chain: handler({}, ({ state }) => {
    const chain = chainIn(state);
    return {
      chain_id: chain.chainId,
      genesis_id: toHex(chain.genesisId),
      height: String(state.height),
      time_ms: String(readLastBlock(state).timeMs),
      built_in_programs: Object.fromEntries(chain.builtIns.map(({ name, id }) => [name, formatId(id)])),
      keys_label: readKeyManifest(state)?.label ?? null,
      parameters: parametersToJson(chain.parameters),
      protocol_version: chain.protocol.version,
    };
  }),

  parameters: handler({}, ({ state }) => parametersToJson(chainIn(state).parameters)),

  proposals: handler(
    { proposers: idList(PROPOSERS_MAX).default([]) },
    ({ state, proposals }, { proposers }) => proposals.list(state, proposers),
  ),

  "export-chunk": handler(
    { offset: wholeField(0, Number.MAX_SAFE_INTEGER), length: wholeField(1, EXPORT_CHUNK_BYTES_MAX) },
    ({ exportFile = "" }, { offset, length }) => {
      try {
        return { chunk: Buffer.from(readPart(exportFile, offset, length)).toString("base64") };
      } catch {
        throw new Refusal("not-found", "This node has no export to serve. Ask another.");
      }
    },
  ),

  supply: handler({}, ({ state }) => {
    const { genesis, publicTotal, privateTotal } = readSupply(state);
    const { minted, burned, stake, unbonding, rewards } = stakingTotals(state);
    return {
      total: String(totalSupply(state)),
      genesis: String(genesis),
      minted: String(minted),
      burned: String(burned),
      public: String(publicTotal),
      private: String(privateTotal),
      stake: String(stake),
      unbonding: String(unbonding),
      rewards: String(rewards),
    };
  }),

  account: handler(
    { account_id: publicIdField },
    ({ state }, { account_id: id }) => ({
      account_id: formatAccountId(id),
      ...accountToJson(readAccount(state, id)),
    }),
    (_, { account_id: id }) => accountKey(id),
  ),

  nonces: handler({ account_ids: idList(NONCES_MAX) }, ({ state, mempool }, { account_ids: ids }) => ({
    nonces: ids.map((id) => String(readAccount(state, id).nonce)),
    next_nonces: ids.map((id) => String(mempool.nextNonce(id))),
  })),

  program: handler(
    { program_id: z.string() },
    (context, request) => {
      const id = programIdOf(context, request.program_id);
      const bytecode = context.state.get(programKey(id));
      if (!bytecode) throw new Refusal("not-found", `No program has the id ${formatId(id)}.`);
      return {
        program_id: formatId(id),
        name: bytecodeName(bytecode),
        bytecode: Buffer.from(bytecode).toString("base64"),
      };
    },
    (context, request) => programKey(programIdOf(context, request.program_id)),
  ),

  programs: handler(
    { after: idField.optional(), limit: wholeField(1, PROGRAMS_PAGE_MAX).default(PROGRAMS_PAGE_MAX) },
    ({ state, rules }, { after, limit }) => {
      const table = prefixRange(Uint8Array.of(TABLE.program));
      const start = after ? concatBytes(programKey(after), Uint8Array.of(0)) : table.start;
      const found = Array.from(state.range({ ...table, start, limit: limit + 1 }), ([key, bytecode]) => ({
        program_id: formatId(key.subarray(1)),
        name: bytecodeName(bytecode),
        is_built_in: rules.chain.builtIns.some(({ id }) => equalBytes(id, key.subarray(1))),
      }));
      const programs = found.slice(0, limit);
      return { programs, next: found.length > limit ? (programs.at(-1)?.program_id ?? null) : null };
    },
  ),

  store: handler(
    { key: storeKey },
    ({ state }, { key }) => {
      const value = state.get(key);
      return { value: value ? toHex(value) : null };
    },
    (_, { key }) => key,
  ),

  validators: {
    pathField: "after",
    answer: ({ state }, request) => queryValidators(state, chainIn(state).parameters, request),
  },
  validator: {
    pathField: "validator",
    answer: ({ state }, request) => queryValidator(state, chainIn(state).parameters, request),
  },
  stakes: {
    pathField: "account_id",
    answer: ({ state }, request) => queryStakes(state, chainIn(state).parameters, request),
  },
};
