import { NssaError } from "../../protocol/errors.js";
import { printable } from "../../protocol/text.js";

export function badReply(problem: string): NssaError {
  return new NssaError("bad-reply", `The node's answer is not valid: ${printable(problem.slice(0, 200))}.`, {
    hint: "It is faulty or dishonest. Use another node.",
  });
}
