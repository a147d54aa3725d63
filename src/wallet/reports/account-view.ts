// An account, or all those under a private label, as `account get` shows it.

import type { AccountDescription } from "../../client/index.js";
import { builtInWithId } from "../../programs/index.js";
import { type Account, BLANK_ACCOUNT, isOwned } from "../../protocol/account.js";
import { formatAddress } from "../../protocol/address.js";
import { equalBytes, toHex } from "../../protocol/bytes.js";
import { NssaError } from "../../protocol/errors.js";
import type { AccountId, Visibility } from "../../protocol/ids.js";
import { distinctIds } from "../../protocol/ids.js";
import type { PdaDerivation } from "../../protocol/private-account.js";
import { loadProgram, type Program } from "../../vm/program.js";
import { decodeData } from "../../vm/values.js";
import {
  addUp,
  assetKey,
  type Holding,
  holdingIn,
  isEmptied,
  isNative,
  type TokenAsset,
  tokenHoldingIn,
  totalOf,
} from "../assets.js";
import type { Chain } from "../chain-session.js";
import { notOurs, type Party } from "../input/party.js";
import { labelOf } from "../keys/keyring.js";
import { standingIdsOf } from "../keys/viewing.js";
import type { HeldNote } from "../storage/chain-data.js";
import { rememberToken, tokenName } from "./token-names.js";
import { type Waiting, waitingFor } from "./waiting.js";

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
  /** The account itself. For a private label, the account that its first use took, or else its latest. */
  readonly shown: DescribedAccount;
  /** These three are for private labels. `accounts` leaves out those that have been emptied. */
  readonly address?: string;
  readonly accounts?: readonly DescribedAccount[];
  readonly isViewOnly?: boolean;
  /** Absent offline, and for an account that can have no vault. */
  readonly waiting?: Waiting | undefined;
  /** For private accounts: the block up to which they are known. */
  readonly syncedHeight?: bigint | undefined;
}

export interface ViewOptions {
  /** Asks the node for the programs that own private accounts. Whoever sent one can then tell that this is its wallet. */
  readonly fetchPrograms?: boolean | undefined;
  /** Does not ask the node about vaults and associated accounts. */
  readonly skipWaiting?: boolean | undefined;
}

/** Of those that own a label's accounts, how many programs `fetchPrograms` asks for. */
export const FETCHED_PROGRAMS_MAX = 50;

/** Asking the node about a token or a program tells it that we hold some, so it is asked about none of a private note. */
export async function viewAccount(chain: Chain, party: Party, options: ViewOptions): Promise<AccountView> {
  const view = await viewHoldings(chain, party, options);
  // An account that the AMM or a clock owns, like one that a payer made, is nobody's standing id.
  const mayOwn = party.kind === "keys" || (party.kind === "public" && canOwnAccounts(view.shown.account));
  if (!mayOwn || chain.isOffline || options.skipWaiting) return view;
  return { ...view, waiting: await waitingFor(chain, view.id, view.visibility) };
}

function canOwnAccounts(account: Account): boolean {
  return account.nonce > 0n || !isOwned(account) || isNative(account);
}

async function viewHoldings(
  chain: Chain,
  party: Party,
  { fetchPrograms }: ViewOptions,
): Promise<AccountView> {
  if (party.kind === "address" || party.kind === "hidden") throw notOurs(party, "only its keys can read it");
  const label = labelOf(chain.keyring, party.target);
  if (party.kind === "public") return { ...(await viewPublic(chain, party.id)), label };

  const notes = (await chain.notes()).filter((note) =>
    equalBytes(party.kind === "keys" ? note.keysId : note.id, party.id),
  );
  const programs = await programsOf(chain, notes, fetchPrograms);
  const holdings = notes.flatMap(({ kind, account }) =>
    kind.pda && party.kind === "keys" ? [] : (holdingIn(account) ?? []),
  );
  const named = notes.find(({ id }) => equalBytes(id, party.id));
  const firstToken = party.kind === "keys" && standingIdsOf(party.keys)[1];
  const shown =
    notes.find(({ id }) => firstToken && equalBytes(id, firstToken)) ??
    named ??
    notes.findLast(({ kind, account }) => !kind.pda && holdingIn(account));
  const view = {
    id: party.id,
    visibility: "private",
    label,
    balance:
      party.kind === "keys"
        ? totalOf(holdings.filter(({ asset }) => !asset.token))
        : (named?.account.balance ?? 0n),
    tokens: withNames(chain, holdings),
    shown: describeNote(programs, shown ?? { id: party.id, account: BLANK_ACCOUNT }),
    syncedHeight: chain.data.scan.height,
  } as const;
  if (party.kind === "note") return view;
  const accounts = notes
    .filter(({ account }) => !isEmptied(account))
    .map((note) => describeNote(programs, note));
  return { ...view, address: formatAddress(party.keys), accounts, isViewOnly: party.keys.nsk === undefined };
}

async function viewPublic(chain: Chain, id: AccountId): Promise<Omit<AccountView, "label">> {
  if (chain.isOffline) {
    throw new NssaError("offline", "A public account can be read only from a node.", {
      hint: "Leave out --offline.",
    });
  }
  const { client } = chain;
  const account = await chain.account(id);
  const { program, layout, values } = await client.describeAccount(account);
  const holding = tokenHoldingIn(account);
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

/** In a fixed order: that of the holdings follows outputs, which a private transaction shuffles. */
function withNames(chain: Chain, holdings: readonly Holding[]): TokenBalance[] {
  const balances = addUp(holdings).flatMap(({ asset, amount }) =>
    asset.kind === "native" ? [] : { asset, amount, name: tokenName(chain, asset.token) },
  );
  const rank = ({ name, asset }: TokenBalance): string =>
    `${name === undefined ? "1" : `0${name}`}\0${assetKey(asset)}`;
  return balances.sort((a, b) => (rank(a) < rank(b) ? -1 : 1));
}

/** By id in hex: the built-ins, and the programs that the user has named. */
async function programsOf(
  chain: Chain,
  notes: readonly HeldNote[],
  fetchesAll = false,
): Promise<Map<string, Program>> {
  const programs = new Map<string, Program>();
  let fetched = 0;
  for (const id of distinctIds(notes.map(({ account }) => account.owner))) {
    const followed = chain.data.followed.find((entry) => equalBytes(entry.id, id));
    let program = builtInWithId(id) ?? (followed?.bytecode && loadProgram(followed.bytecode, id));
    if (!program && !chain.isOffline && (followed || (fetchesAll && fetched++ < FETCHED_PROGRAMS_MAX))) {
      program = await chain.client.findProgram(id);
      if (program && followed) await chain.follow(id, program.bytecode);
    }
    if (program) programs.set(toHex(id), program);
  }
  return programs;
}

function describeNote(
  programs: ReadonlyMap<string, Program>,
  { id, account, kind }: Pick<HeldNote, "id" | "account"> & Partial<HeldNote>,
): DescribedAccount {
  const program = programs.get(toHex(account.owner));
  const decoded = decodeData(program?.layouts ?? [], account.data);
  return { id, visibility: "private", account, programName: program?.name, ...decoded, pda: kind?.pda };
}
