import { NssaError } from "../../protocol/errors.js";
import type { DraftOptions } from "../spending/options.js";

/** A transaction would certainly put funds where nobody can get them. */
export class Loss extends NssaError {
  constructor(code: string, message: string, advice: string) {
    super(code, message, { hint: `${advice} To do it anyway, add --allow-loss.` });
  }
}

/** A certain loss, or the warning of a likely one. */
export type Risk = Loss | string;

export function refuseLoss(loss: Loss, { allowLoss }: DraftOptions): void {
  if (!allowLoss) throw loss;
}
