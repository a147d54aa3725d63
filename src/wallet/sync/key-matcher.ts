// Tells which outputs concern some private keys.

import type { AccountId } from "../../protocol/ids.js";
import { type Note, openOutput, viewTag } from "../../protocol/output.js";
import { initNullifier } from "../../protocol/private-account.js";
import {
  encryptedOutputFromJson,
  fieldFromJson,
  fieldToJson,
  type OutputJson,
} from "../../protocol/queries.js";
import type { PrivateKeys } from "../keys/types.js";
import { standingIdsOf } from "../keys/viewing.js";

export class KeyMatcher {
  readonly #byTag = new Map<number, PrivateKeys[]>();
  /** By the nullifier that opens it, written as the node writes it. */
  readonly #standing = new Map<string, { readonly id: AccountId; readonly keys: PrivateKeys }>();

  constructor(allKeys: readonly PrivateKeys[]) {
    for (const keys of allKeys) {
      const tag = viewTag(keys);
      this.#byTag.set(tag, [...(this.#byTag.get(tag) ?? []), keys]);
      for (const id of standingIdsOf(keys)) this.#standing.set(fieldToJson(initNullifier(id)), { id, keys });
    }
  }

  get standingIds(): AccountId[] {
    return [...this.#standing.values()].map(({ id }) => id);
  }

  /** The standing account that this output is the first use of. */
  standingAccount({
    nullifier,
  }: OutputJson): { readonly id: AccountId; readonly keys: PrivateKeys } | undefined {
    return this.#standing.get(nullifier);
  }

  open(
    output: OutputJson,
  ): { readonly note: Note & { readonly id: AccountId }; readonly keys: PrivateKeys }[] {
    return (this.#byTag.get(output.view_tag) ?? []).flatMap((keys) => {
      const place = { commitment: fieldFromJson(output.commitment), index: output.index_in_tx };
      const note = openOutput(encryptedOutputFromJson(output), keys, place);
      return note ? { note, keys } : [];
    });
  }
}
