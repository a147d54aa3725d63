import { fail } from "../compiler/trace.js";
import type { AccountData } from "../protocol/account.js";
import { sha256, utf8, wordAt } from "../protocol/bytes.js";
import { DATA_WORDS_MAX } from "../protocol/limits.js";
import { type Layout as LayoutDescription, wordCount } from "../vm/description.js";
import { decodeData, encodeData, type InputValues } from "../vm/values.js";
import { checkNames, describeFields, type Fields, type PlainInputs, type PlainValues } from "./fields.js";

/** The shape of an account's data. */
export interface Layout<Name extends string = string, F extends Fields = Fields> extends LayoutDescription {
  readonly name: Name;
  readonly types: F;
  encode(values: PlainInputs<F>): AccountData;
  /** Undefined for data of any other layout. Any program can write any data, so check the owner too. */
  decode(data: AccountData): PlainValues<F> | undefined;
}

/** Data that is in one of several layouts. */
export interface Union<Member extends Layout = Layout> {
  readonly name: string;
  readonly members: readonly Member[];
}

/**
 * The first word of the data is a tag made from the name, so one layout never reads as another.
 *
 * @example const Tally = layout("Tally", { total: u128, last: accountId });
 */
export function layout<const Name extends string, F extends Fields>(name: Name, types: F): Layout<Name, F> {
  checkNames([name], "layout");
  const fields = describeFields(types, 1);
  if (wordCount(fields) >= DATA_WORDS_MAX) {
    fail(`${name} has ${wordCount(fields)} words, where the limit is ${DATA_WORDS_MAX - 1}.`, {
      hint: "An id or a hash takes two words, text and bytes take none, and any other field takes one.",
    });
  }
  const description = { name, tag: wordAt(sha256(utf8(`/nssa-chain/layout/${name}`)), 0), fields };
  return {
    ...description,
    types,
    encode: (values) => encodeData(description, values as InputValues),
    decode: (data) => decodeData([description], data)?.values as PlainValues<F> | undefined,
  };
}

/** @example const Holding = union("holding", [FungibleHolding, NftMaster]); */
export function union<const Member extends Layout>(name: string, members: readonly Member[]): Union<Member> {
  checkNames([name], "union");
  if (members.length === 0) fail(`The union ${name} has no layout.`);
  checkNames(
    members.map((member) => member.name),
    "layout",
  );
  return { name, members };
}
