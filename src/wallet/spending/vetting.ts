// The last look at a draft before it is signed.

import { type Draft, excludes } from "../../client/index.js";
import { equalBytes } from "../../protocol/bytes.js";
import { at } from "../../protocol/errors.js";
import type { AccountId } from "../../protocol/ids.js";
import type { UnsignedTransaction } from "../../protocol/transaction.js";
import type { KeyManifest } from "../../zk/keys/manifest.js";
import type { Chain } from "../chain-session.js";
import { Loss, refuseLoss } from "../safety/risk.js";
import { risksIn } from "../safety/risks.js";
import type { SentTransaction } from "../storage/chain-data.js";
import { assertMeantChain } from "../trust/chain-id.js";
import { feeObjection } from "../trust/fee-consent.js";
import { withPinsOf } from "../trust/key-pins.js";
import { assertSameRole } from "../trust/roles.js";
import { withWarnings } from "./draft-planner.js";
import type { DraftOptions } from "./options.js";
import { isRecent, mayStillRun, nameOfSent, Outbox, sharesAccount } from "./outbox.js";

/** Of the earlier transactions that could run beside a new one, how many it is warned of. */
const OPEN_ONES_NAMED = 3;

interface Named {
  readonly accounts: SentTransaction["accounts"];
  /** The ids that were given with a checksum. */
  readonly checkedIds: readonly AccountId[];
}

/** Throws if it must not be signed at all, and otherwise gives it with what the user should be told. */
export async function vet(
  chain: Chain,
  draft: Draft,
  options: DraftOptions,
  { accounts, checkedIds }: Named,
): Promise<Draft> {
  await assertMeantChain(chain, draft.unsigned.message.chainId, options.chainId);
  for (const { id, before } of draft.preview.changes) assertSameRole(chain, id, before);
  const warnings: string[] = [];
  for (const risk of await risksIn(chain, draft.preview, checkedIds)) {
    if (risk instanceof Loss) refuseLoss(risk, options);
    warnings.push(risk instanceof Loss ? risk.message : risk);
  }
  const objection = feeObjection(draft, options, chain.context.maxGasPrice);
  const checkKeys = (manifest: KeyManifest): void => {
    chain.data.keyPins = withPinsOf(chain.data.keyPins, manifest);
  };
  return {
    ...withWarnings(draft, [
      ...warnings,
      ...(objection ? [objection.message] : []),
      ...aboutOpenOnes(chain, draft, accounts),
    ]),
    sign: (signing) => (objection ? Promise.reject(objection) : draft.sign({ ...signing, checkKeys })),
  };
}

function aboutOpenOnes(chain: Chain, { unsigned }: Draft, accounts: Named["accounts"]): string[] {
  const { open } = new Outbox(chain);
  const replaced = open.filter(({ status, signed }) => status === "pending" && excludes(signed.tx, unsigned));
  const beside = open.filter(
    (sent) =>
      (sent.status === "pending"
        ? comesAfter(sent.signed.tx, unsigned)
        : isRecent(sent) && sharesAccount(sent, accounts)) && !excludes(sent.signed.tx, unsigned),
  );
  return [
    ...replaced.map(
      (sent) =>
        `This takes the place of an earlier transaction that the node no longer has: ${nameOfSent(sent)}.`,
    ),
    ...beside
      .slice(-OPEN_ONES_NAMED)
      .map(
        (sent) =>
          `An earlier transaction could run as well as this one: ${nameOfSent(sent)}. ${mayStillRun(chain.keyring, sent.signed.tx)}`,
      ),
  ];
}

/** It waits for a nonce that the new one will use. */
function comesAfter({ message: earlier }: UnsignedTransaction, { message }: UnsignedTransaction): boolean {
  return earlier.signers.some((signer, index) => {
    const place = message.signers.findIndex((other) => equalBytes(other, signer));
    return place >= 0 && at(earlier.nonces, index) > at(message.nonces, place);
  });
}
