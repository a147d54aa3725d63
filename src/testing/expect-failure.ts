import { AssertionError } from "node:assert";
import { REFUSAL_CODES, Refusal, type RefusalCode } from "../protocol/refusal.js";

/**
 * Passes only if the chain refuses the transaction for this reason: a refusal code, a part of the message, or
 * a pattern for it. Any other error, such as a misspelt argument, is thrown as it is.
 *
 * @example await expectFailure(chain.call(counter, "add", { tally }, { by: 1 }, { signers: [] }), "must sign");
 */
export async function expectFailure(
  transaction: Promise<unknown>,
  reason: RefusalCode | (string & {}) | RegExp,
): Promise<Refusal> {
  const refusal = await transaction.then(
    () => undefined,
    (error: unknown) => {
      if (error instanceof Refusal) return error;
      throw error;
    },
  );
  if (refusal && isFor(refusal, reason)) return refusal;
  const outcome = refusal ? `it failed with ${refusal.code}: ${refusal.message}` : "it succeeded.";
  throw new AssertionError({
    message: `Expected the transaction to fail with ${typeof reason === "string" ? `"${reason}"` : reason}, but ${outcome}`,
    stackStartFn: expectFailure,
  });
}

function isFor({ code, message }: Refusal, reason: string | RegExp): boolean {
  if (typeof reason !== "string") return message.search(reason) >= 0;
  return Object.hasOwn(REFUSAL_CODES, reason) ? code === reason : message.includes(reason);
}
