// The price of gas and the weights that count it are only the node's word, and a proposer collects the fee.
import { feePaidBy } from "../../client/drafting/preview.js";
import type { Draft } from "../../client/index.js";
import { NssaError } from "../../protocol/errors.js";
import { gasNeeded } from "../../protocol/gas.js";
import { DEFAULT_PARAMETERS } from "../../protocol/parameters.js";
import { totalOf } from "../assets.js";
import { MAX_GAS_PRICE_DEFAULT } from "../limits.js";
import type { FeeOptions } from "../spending/options.js";

/** Ten times the testnet preset's price. Above it, a fee may also not be a large part of what its payer holds. */
const MODEST_GAS_PRICE = 10n;
const PAYER_SHARE_MAX = 10n;

/** Undefined if the user has agreed to the draft's fee, or need not be asked. */
export function feeObjection(
  draft: Draft,
  { fee: chosen, maxFee }: FeeOptions,
  maxGasPrice: bigint | undefined,
): NssaError | undefined {
  const { fee } = draft.preview;
  if (fee === 0n || chosen !== undefined || maxFee !== undefined) return undefined;
  const gas = usualGas(draft);
  const isDear = fee > gas * (maxGasPrice ?? MAX_GAS_PRICE_DEFAULT);
  const isHeavy =
    maxGasPrice === undefined && fee > gas * MODEST_GAS_PRICE && fee * PAYER_SHARE_MAX > payersBalance(draft);
  if (!isDear && !isHeavy) return undefined;
  const price = (fee + gas - 1n) / gas;
  return new NssaError(
    "fee-too-high",
    `The node asks a fee of ${fee}, which is ${price} for each of the usual ${gas} gas.`,
    {
      hint: `Nothing was sent. Ask another node. If the chain does charge that, add --max-fee ${fee}, or run \`nssa wallet config set max_gas_price ${price}\`.`,
    },
  );
}

/** By this release's default weights, and with no blob that the node says an account has. */
function usualGas({ unsigned, preview }: Draft): bigint {
  const calls = preview.calls.map(({ program, instruction }) => ({
    program,
    instruction,
    before: [],
    after: [],
  }));
  return gasNeeded(DEFAULT_PARAMETERS.gas, unsigned, calls);
}

function payersBalance({ preview }: Draft): bigint {
  return totalOf(
    preview.changes.flatMap(({ id, before }) =>
      feePaidBy(preview, id) > 0n ? { amount: before.balance } : [],
    ),
  );
}
