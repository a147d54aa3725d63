import assert from "node:assert/strict";
import { Refusal } from "../../../src/protocol/refusal.js";
import { decodeTransaction, encodeTransaction } from "../../../src/protocol/transaction-codec.js";
import { SAMPLES } from "../../protocol/samples.js";
import { damageBytes } from "../damage.js";
import { isSame, runCases } from "../target.js";

const honest = SAMPLES.map(encodeTransaction);

await runCases((random) => {
  const bytes = damageBytes(random, random.pick(honest));
  let tx;
  try {
    tx = decodeTransaction(bytes);
  } catch (error) {
    if (error instanceof Refusal) return error.code;
    throw error;
  }
  assert(isSame(encodeTransaction(tx), bytes), "It is a second encoding.");
  return tx.kind;
});
