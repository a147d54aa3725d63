// An account, or all those under a private label, as `account get` shows it.
import type { AccountDescription } from "../../client/index.js";
import { type Account, BLANK_ACCOUNT } from "../../protocol/account.js";
import { formatAddress } from "../../protocol/address.js";
import { equalBytes } from "../../protocol/bytes.js";
import { NssaError } from "../../protocol/errors.js";
import type { AccountId, Visibility } from "../../protocol/ids.js";
import type { PdaDerivation } from "../../protocol/private-account.js";
import { decodeData } from "../../vm/values.js";
import { addUp, assetKey, type Holding, type TokenAsset, totalOf } from "../assets.js";
import type { Chain } from "../chain-session.js";
import { notOurs, type Party } from "../input/party.js";
import { labelOf } from "../keys/keyring.js";
import { type HeldNote, withName } from "../storage/chain-file.js";

export interface DescribedAccount {
  readonly id: AccountId;
  readonly visibility: Visibility;
  readonly account: Account;
  /** Of the program that owns it. */
  readonly programName: string | undefined;
  readonly layout?: AccountDescription["layout"];
  readonly values?: AccountDescription["values"];
  readonly pda?: PdaDerivation | undefined;
}

export interface TokenBalance extends Holding<TokenAsset> {
  /** Known once the wallet has seen the token's definition. Anyone can give a token any name. */
  readonly name: string | undefined;
}

export interface AccountView {
  readonly id: AccountId;
  readonly visibility: Visibility;
  readonly label: string | undefined;
  /** In native tokens. For a private label, the sum of the accounts that it can spend. */
  readonly balance: bigint;
  /** By name, and those with none last. */
  readonly tokens: readonly TokenBalance[];
  /** The account itself. For a private label, its main account or, until that is used, its latest. */
  readonly shown: DescribedAccount;
  /** These three are for private labels. `accounts` leaves out those that have been emptied. */
  readonly address?: string;
  readonly accounts?: readonly DescribedAccount[];
  readonly isViewOnly?: boolean;
  /** For private accounts: the block up to which they are known. */
  readonly syncedHeight?: bigint | undefined;
}

/**
 * Asking the node about a token or a program tells it that we hold some. So for private accounts it is asked
 * about no token, and about a program only with `mayAskForProgram`.
 */
export async function viewAccount(
  chain: Chain,
  party: Party,
  mayAskForProgram: boolean,
): Promise<AccountView> {
  if (party.kind === "address" || party.kind === "hidden") throw notOurs(party, "only its keys can read it");
  const label = labelOf(chain.keyring, party.target);
  if (party.kind === "public") return { ...(await viewPublic(chain, party.id)), label };

  const notes = (await chain.notes()).filter((note) =>
    equalBytes(party.kind === "keys" ? note.keysId : note.id, party.id),
  );
  const holdings = notes.flatMap(({ kind, account }) =>
    kind.pda && party.kind === "keys" ? [] : (chain.assets.holdingIn(account) ?? []),
  );
  const isEmptied = ({ account }: HeldNote): boolean =>
    account.balance === 0n && chain.assets.holdingIn(account)?.amount === 0n;
  const named = notes.find(({ id }) => equalBytes(id, party.id));
  const shown = named ?? notes.findLast(({ kind, account }) => !kind.pda && chain.assets.holdingIn(account));
  const view = {
    id: party.id,
    visibility: "private",
    label,
    balance:
      party.kind === "keys"
        ? totalOf(holdings.filter(({ asset }) => !asset.token))
        : (named?.account.balance ?? 0n),
    tokens: withNames(chain, holdings),
    shown: await describeNote(chain, shown ?? { id: party.id, account: BLANK_ACCOUNT }, mayAskForProgram),
    syncedHeight: chain.data.scan.height,
  } as const;
  if (party.kind === "note") return view;
  const accounts = await Promise.all(
    notes.filter((note) => !isEmptied(note)).map((note) => describeNote(chain, note, mayAskForProgram)),
  );
  return { ...view, address: formatAddress(party.keys), accounts, isViewOnly: party.keys.nsk === undefined };
}

async function viewPublic(chain: Chain, id: AccountId): Promise<Omit<AccountView, "label">> {
  if (chain.isOffline) {
    throw new NssaError("offline", "A public account can be read only from a node.", {
      hint: "Leave out --offline.",
    });
  }
  const { client, assets } = chain;
  const account = await client.account(id);
  const { program, layout, values } = await client.describeAccount(account);
  const holding = assets.tokenHoldingIn(account);
  const token = holding?.asset.token ?? id;
  if (tokenName(chain, token) === undefined)
    await rememberToken(chain, token, holding ? await client.account(token) : account);
  const shown = { id, visibility: "public", account, programName: program?.name, layout, values } as const;
  return {
    id,
    visibility: "public",
    balance: account.balance,
    tokens: withNames(chain, holding ? [holding] : []),
    shown,
  };
}

/** Notes the name in a token's definition. Any other account is passed over. */
export async function rememberToken(chain: Chain, id: AccountId, definition: Account): Promise<void> {
  const name = chain.assets.definedIn(definition)?.slice(0, TOKEN_NAME_LENGTH_MAX);
  if (name === undefined || tokenName(chain, id) === name) return;
  await chain.edit(async () => {
    chain.data.tokenNames = withName(chain.data.tokenNames, { id, name });
  });
}

const TOKEN_NAME_LENGTH_MAX = 64;

export function tokenName({ data, assets }: Chain, token: AccountId): string | undefined {
  const own = data.scan.notes.find(({ id }) => equalBytes(id, token));
  const name = own
    ? assets.definedIn(own.account)
    : data.tokenNames.find(({ id }) => equalBytes(id, token))?.name;
  return name?.slice(0, TOKEN_NAME_LENGTH_MAX);
}

/** In a fixed order: that of the holdings follows outputs, which a private transaction shuffles. */
function withNames(chain: Chain, holdings: readonly Holding[]): TokenBalance[] {
  const balances = addUp(holdings).flatMap(({ asset, amount }) =>
    asset.kind === "native" ? [] : { asset, amount, name: tokenName(chain, asset.token) },
  );
  const rank = ({ name, asset }: TokenBalance): string =>
    `${name === undefined ? "1" : `0${name}`}\0${assetKey(asset)}`;
  return balances.sort((a, b) => (rank(a) < rank(b) ? -1 : 1));
}

async function describeNote(
  chain: Chain,
  { id, account, kind }: Pick<HeldNote, "id" | "account"> & Partial<HeldNote>,
  mayAsk: boolean,
): Promise<DescribedAccount> {
  const { nativeProgram, token } = chain.assets;
  const known = [
    { id: nativeProgram, name: "authenticated_transfer", layouts: [] },
    { ...token, name: "token" },
  ].find((program) => equalBytes(program.id, account.owner));
  const program =
    known ?? (mayAsk && !chain.isOffline ? (await chain.client.describeAccount(account)).program : undefined);
  return {
    id,
    visibility: "private",
    account,
    programName: program?.name,
    ...decodeData(program?.layouts ?? [], account.data),
    pda: kind?.pda,
  };
}
