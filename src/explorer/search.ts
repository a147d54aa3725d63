import { formatHash } from "../client/index.js";
import { isBlank } from "../protocol/account.js";
import { fromHex } from "../protocol/bytes.js";
import { NssaError } from "../protocol/errors.js";
import { formatAccountId, formatId, tryParseId } from "../protocol/ids.js";
import { quote } from "../protocol/text.js";
import type { SearchReply } from "./api-types.js";
import type { ChainView } from "./chain-view.js";

/** What a piece of text names: a height, a hash, an id, a built-in program or a validator. */
export async function search(view: ChainView, pasted: string): Promise<SearchReply> {
  const text = pasted.trim();
  const found = (await byHeight(view, text)) ?? (await byHashOrId(view, text)) ?? (await byName(view, text));
  if (found) return found;
  throw new NssaError("not-found", `Nothing on this chain matches ${quote(text)}.`, {
    hint: "Search for a block's height or hash, a transaction's hash, or an account's or a program's id.",
  });
}

async function byHeight({ client }: ChainView, text: string): Promise<SearchReply | undefined> {
  const digits = text.replace(/^#|[,_]/g, "");
  const height = /^\d{1,15}$/.test(digits) ? BigInt(digits) : 0n;
  return height > 0n && height <= (await client.height()) ? { kind: "block", id: String(height) } : undefined;
}

async function byHashOrId({ client }: ChainView, text: string): Promise<SearchReply | undefined> {
  const parsed = tryParseId(text);
  if (!parsed) return undefined;
  const { id, visibility } = parsed;
  const account = { kind: "account", id: formatAccountId(id, visibility) } as const;
  if (visibility) return account;
  const isHex = fromHex(text.replace(/^0x/i, "")) !== undefined && text.length >= 64;
  if (isHex && (await client.rpc.transaction(id))) return { kind: "transaction", id: formatHash(id) };
  const height = isHex ? await client.rpc.heightOfBlock(id) : undefined;
  if (height !== undefined) return { kind: "block", id: String(height) };
  if (await client.findProgram(id)) return { kind: "program", id: formatId(id) };
  // Every id is an account, but unknown hex is far more likely a hash.
  return isHex && isBlank(await client.account(id)) ? undefined : account;
}

async function byName(view: ChainView, text: string): Promise<SearchReply | undefined> {
  const builtIn = (await view.client.chain()).builtInPrograms.get(text.toLowerCase().replace(/[- ]/g, "_"));
  if (builtIn) return { kind: "program", id: formatId(builtIn) };
  const validator = (await view.validators()).validators.find(
    ({ name, address, consensus_key }) =>
      name === text || consensus_key === text || address === text.toUpperCase(),
  );
  return validator && { kind: "validator", id: validator.address };
}
