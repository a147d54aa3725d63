import { NssaError } from "../../protocol/errors.js";
import { WORD_MAX } from "../../protocol/limits.js";
import { quote } from "../../protocol/text.js";

const DIGITS_MAX = 100;

/**
 * Reads a whole number as people write it: `1000`, `1_000`, `1 000` or `1,000,000`. What could be read two
 * ways, such as `1,000` and `1.000`, is refused.
 */
export function parseAmount(text: string, what = "amount", max: bigint = WORD_MAX): bigint {
  const written = text.normalize("NFKC").trim().replace(/^\+/, "");
  const refuse = (problem: string, hint: string): NssaError =>
    new NssaError("bad-amount", `The ${what} ${quote(text)} ${problem}.`, { hint });
  if (/^\d{1,3}[.,]\d{3}$/.test(written))
    throw refuse(
      "is ambiguous: its mark may or may not be a decimal point",
      "Amounts are whole numbers. Write a thousand as 1000 or 1_000.",
    );
  const isWhole = /^(\d+(_\d+)*|\d{1,3}( \d{3})+|\d{1,3}('\d{3})+|\d{1,3}(,\d{3})+)$/.test(written);
  if (!isWhole)
    throw refuse(
      "is not a whole number",
      "Write it in digits, with no sign, unit, exponent or decimal point, such as 1500 or 1_500.",
    );
  const amount = written.length > DIGITS_MAX ? undefined : BigInt(written.replace(/\D/g, ""));
  if (amount === undefined || amount > max) throw refuse("is too large", `The most is ${max}.`);
  return amount;
}
