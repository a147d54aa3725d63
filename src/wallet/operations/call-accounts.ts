// The ways to name a call's accounts, PDAs among them. docs/users/wallet.md lists them.

import { builtInNameOf } from "../../programs/ids.js";
import { CLOCK_ACCOUNTS } from "../../programs/index.js";
import { BLANK_ACCOUNT, NO_OWNER } from "../../protocol/account.js";
import { equalBytes, pad, utf8 } from "../../protocol/bytes.js";
import { at, NssaError } from "../../protocol/errors.js";
import { formatAccountId, publicPda, tryParseId } from "../../protocol/ids.js";
import { type PdaDerivation, pdaOrigin } from "../../protocol/private-account.js";
import { plural, quote, someOf } from "../../protocol/text.js";
import type { InstructionData } from "../../protocol/transaction.js";
import { seedsOfCall } from "../../sdk/seeds.js";
import { randomWord } from "../../secrets/random.js";
import type { Instruction } from "../../vm/bytecode/shape.js";
import type { Program } from "../../vm/program.js";
import { assetKey } from "../assets.js";
import { findNamed } from "../input/arguments.js";
import { notOurs, type Party } from "../input/party.js";
import type { PrivateKeys } from "../keys/types.js";
import { mainAccountOf, standingIdsOf } from "../keys/viewing.js";
import { Chooser } from "../spending/account-chooser.js";
import { type Chosen, type Planner, privateAccount, publicAccount } from "../spending/draft-planner.js";

export interface AccountSpec {
  /** The account's name in the instruction, if it was given by name. */
  readonly role?: string | undefined;
  readonly form: "named" | "new" | "pda";
  /** A label, an id or an address. For a PDA, whose it is if it is private. */
  readonly party?: string | undefined;
  /** For a PDA. By default the program that is called, and the seed that it asks for. */
  readonly program?: string | undefined;
  readonly seed?: Uint8Array | undefined;
}

const CLOCKS = ["clock:1", "clock:10", "clock:50"];
const SYNTAX =
  "An account is a label, an id, an address, LABEL:new, pda[:[PROGRAM:]SEED], private-pda:LABEL[:[PROGRAM:]SEED] or clock:1.";

export function parseAccountSpec(text: string): AccountSpec {
  const [, role, value = ""] = /^(?:([^=:]+)=)?(.*)$/s.exec(text.trim()) ?? [];
  const [head = "", ...rest] = value.split(":").map((part) => part.trim());
  const clock = CLOCK_ACCOUNTS[CLOCKS.indexOf(value.trim())];
  if (clock) return { role, form: "named", party: formatAccountId(clock) };
  if (head === "pda" || head === "private-pda") {
    const party = head === "pda" ? undefined : rest.shift();
    const seed = rest.pop();
    if (rest.length <= 1 && (head === "pda" || party))
      return {
        role,
        form: "pda",
        party,
        program: rest[0],
        seed: seed === undefined ? undefined : parseSeed(seed),
      };
  } else if (rest.length === 0 || rest.join() === "new") {
    return { role, form: rest.length === 0 ? "named" : "new", party: head };
  }
  throw new NssaError("bad-account", `${quote(text)} does not name an account.`, { hint: SYNTAX });
}

function parseSeed(text: string): Uint8Array {
  const seed = tryParseId(text)?.id ?? (text && utf8(text).length <= 32 ? pad(text) : undefined);
  if (seed) return seed;
  throw new NssaError("bad-account", `${quote(text)} is not a seed.`, {
    hint: "Give 32 bytes in hex or base58, or text of up to 32 bytes, or just `pda` to let the program say.",
  });
}

/** For each of the instruction's accounts, which spec is its. One with a seed may have none: it is then the PDA. */
export function assignRoles(
  { name, accounts }: Instruction,
  specs: readonly AccountSpec[],
): (number | undefined)[] {
  const refuse = (problem: string): NssaError =>
    new NssaError("wrong-accounts", `${name} ${problem}.`, {
      hint: `Its accounts are: ${accounts.map((account) => account.name).join(", ") || "none"}. Give each with --account, in order or as NAME=ACCOUNT.`,
    });
  const assigned: (number | undefined)[] = accounts.map(() => undefined);
  specs.forEach(({ role }, spec) => {
    if (role === undefined) return;
    const account = findNamed(accounts, role);
    if (!account) throw refuse(`has no account ${quote(role)}`);
    if (assigned[accounts.indexOf(account)] !== undefined) throw refuse(`was given ${account.name} twice`);
    assigned[accounts.indexOf(account)] = spec;
  });
  const unnamed = specs.flatMap(({ role }, spec) => (role === undefined ? spec : []));
  const open = accounts.flatMap((_, index) => (assigned[index] === undefined ? index : []));
  // Operand 0 is the constant zero: a guard that never holds.
  const unseeded = open.filter((index) => at(accounts, index).effect.seed.guard === 0);
  const places = [open, unseeded].find(({ length }) => length === unnamed.length);
  if (!places) throw refuse(`takes ${plural(accounts.length, "account")}, not ${specs.length}`);
  for (const [order, index] of places.entries()) assigned[index] = unnamed[order];
  return assigned;
}

/**
 * What a party may stand for, the likeliest first. A private label is its account that the program owns, if it
 * has one. Otherwise it is whichever the call accepts: a new account, its main one, or one that holds funds.
 */
export async function candidatesFor(
  planner: Planner,
  party: Party,
  program: Program,
  isNew: boolean,
): Promise<Chosen[]> {
  const chooser = new Chooser(planner);
  if (isNew && party.kind !== "keys" && party.kind !== "address")
    throw new NssaError("bad-account", `${party.name} is one account, so it has no new ones.`, {
      hint: "`:new` follows a private label.",
    });
  if (party.kind !== "keys" || party.keys.nsk === undefined) return [await chooser.blank(party)];
  const { keys } = party;
  if (isNew) return [privateAccount(keys, { identifier: randomWord() })];
  const fresh = await (builtInNameOf(program.id) === "token"
    ? chooser.blankForToken(party)
    : chooser.blank(party));
  const holdings = await planner.holdings(keys);
  const byAsset = new Map(holdings.toReversed().map((holding) => [assetKey(holding.asset), holding]));
  const largest = holdings.filter((holding) => byAsset.get(assetKey(holding.asset)) === holding);
  const lesser = new Set(holdings.map(({ note }) => note));
  for (const { note } of largest) lesser.delete(note);
  const owned = (await planner.chain.notes()).filter(
    (note) =>
      equalBytes(note.keysId, keys.id) &&
      !note.kind.pda &&
      equalBytes(note.account.owner, program.id) &&
      !lesser.has(note),
  );
  const standing = standingIdsOf(keys).flatMap((id) => owned.find((note) => equalBytes(note.id, id)) ?? []);
  const [chosen] = owned.length === 1 ? owned : standing;
  if (chosen) return [privateAccount(keys, chosen.kind)];
  if (owned.length > 1) {
    const ids = someOf(owned.map(({ id }) => formatAccountId(id, "private")));
    throw new NssaError(
      "ambiguous-account",
      `${party.name} has several accounts of ${program.name}: ${ids}.`,
      { hint: "Give one of those ids." },
    );
  }
  // Which of several tokens to hand to a program is not for the wallet to guess.
  const tokens = largest.filter(({ asset }) => asset.token);
  const funded = [...largest.filter(({ asset }) => !asset.token), ...(tokens.length === 1 ? tokens : [])];
  const main = (await planner.chain.note(keys.id)) ? [privateAccount(keys, mainAccountOf(keys))] : [];
  return [
    fresh,
    ...main,
    ...funded
      .filter(({ note }) => !equalBytes(note.id, keys.id))
      .map(({ note }) => privateAccount(keys, note.kind)),
  ];
}

/** The public PDA, or with a party its private one. Under one's own keys that is the same account each time. */
export async function pdaAccount(
  planner: Planner,
  pda: PdaDerivation,
  party: Party | undefined,
): Promise<Chosen> {
  if (!party) return publicAccount(publicPda(pda.program, pda.seed));
  if (party.kind === "address") return privateAccount(party.address, { identifier: randomWord(), pda });
  if (party.kind === "hidden") throw notOurs(party, "a private PDA needs its keys");
  if (party.kind === "public")
    throw new NssaError("bad-account", `${party.name} is public, so it has no private PDA.`, {
      hint: SYNTAX,
    });
  return privateAccount(party.keys, { identifier: await pdaIdentifier(planner, party.keys, pda), pda });
}

async function pdaIdentifier({ chain }: Planner, keys: PrivateKeys, pda: PdaDerivation): Promise<bigint> {
  if (keys.nsk === undefined) return randomWord();
  const origin = pdaOrigin(pda);
  const found = (await chain.notes()).filter(
    ({ keysId, kind }) => kind.pda && equalBytes(keysId, keys.id) && pdaOrigin(kind.pda) === origin,
  );
  const { identifier } = mainAccountOf(keys, pda);
  // Anyone who has the address can open another under the same seed.
  if (found.length === 0 || found.some(({ kind }) => kind.identifier === identifier)) return identifier;
  if (found.length === 1) return at(found, 0).kind.identifier;
  const ids = someOf(found.map(({ id }) => formatAccountId(id, "private")));
  throw new NssaError("ambiguous-account", `There are several private PDAs for that seed: ${ids}.`, {
    hint: "Give one of those ids.",
  });
}

/** An account that is not known yet counts as blank. */
export async function seedsAskedFor(
  planner: Planner,
  { program, data }: { program: Program; data: InstructionData },
  accounts: readonly (Chosen | undefined)[],
): Promise<(Uint8Array | undefined)[]> {
  const slots = [];
  for (const chosen of accounts) {
    const isAuthorized =
      chosen?.visibility === "public"
        ? chosen.keys !== undefined
        : chosen?.nsk !== undefined && !chosen.kind.pda;
    slots.push({
      id: chosen?.id ?? NO_OWNER,
      state: chosen ? await planner.stateOf(chosen) : BLANK_ACCOUNT,
      isAuthorized,
    });
  }
  return seedsOfCall(program, data, slots);
}
