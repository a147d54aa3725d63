import type { ValidatorJson, ValidatorStatus } from "../../protocol/staking-queries.js";
import type { ValidatorsReply } from "../api-types.js";
import { ApiError, get, type Page } from "./api.js";
import { type Child, h } from "./dom.js";
import { integer, percent, share, shorten, words } from "./format.js";
import {
  accountLink,
  amount,
  badge,
  code,
  copyable,
  factsCard,
  link,
  meter,
  muted,
  pathOf,
  type Tone,
  table,
  title,
} from "./parts.js";

const TONES: Readonly<Record<ValidatorStatus, Tone>> = {
  active: "good",
  candidate: "plain",
  inactive: "plain",
  jailed: "warn",
  tombstoned: "bad",
};
const HEALTHY_UPTIME = 0.95;

export async function validatorsPage(): Promise<Page> {
  const { validators, total_power } = await get<ValidatorsReply>("validators");
  const body = validators.map((validator) => [
    [
      h(
        "div",
        {},
        link(pathOf("validator", validator.address), h("strong", {}, validator.name || "Unnamed")),
      ),
      muted(code(shorten(validator.address))),
    ],
    status(validator),
    power(validator, total_power),
    uptime(validator),
    amount(validator.stake),
    commission(validator),
  ]);
  const columns = ["Validator", "Status", "Voting power", "Uptime", "Stake", "Commission"];
  return {
    title: "Validators",
    isLive: true,
    content: [title("Validators"), h("section", { class: "card" }, table(columns, body))],
  };
}

/** By address or by consensus key. */
export async function validatorPage(_: URLSearchParams, escaped: string): Promise<Page> {
  const { validators, total_power } = await get<ValidatorsReply>("validators");
  const id = decodeURIComponent(escaped);
  const validator = validators.find(({ address, consensus_key, first_key }) =>
    [address, consensus_key, first_key].includes(id),
  );
  if (!validator) throw new ApiError("The chain lists no such validator.", undefined, false);
  const { missed, counted } = validator.uptime;
  return {
    title: `Validator ${validator.name}`,
    isLive: true,
    content: [
      title(validator.name || "Unnamed validator", status(validator)),
      factsCard([
        ["Address", copyable(validator.address)],
        ["Consensus key", copyable(validator.consensus_key)],
        ["Operator", accountLink(validator.operator)],
        ["Voting power", power(validator, total_power)],
        ["Uptime", uptime(validator)],
        ["Missed blocks", `${integer(missed)} of the last ${integer(counted)}`],
        [
          "Stake",
          [amount(validator.stake), muted(` of which ${integer(validator.self_stake)} is the operator's`)],
        ],
        ["Commission", commission(validator)],
      ]),
    ],
  };
}

const status = ({ status }: ValidatorJson): HTMLElement => badge(words(status), TONES[status]);
const commission = (validator: ValidatorJson): string => `${validator.commission_basis_points / 100}%`;

function power({ power }: ValidatorJson, total: string): Child {
  return [amount(power), muted(` · ${percent(share(power, total))}`), meter(share(power, total), "accent")];
}

function uptime({ uptime: { missed, counted } }: ValidatorJson): Child {
  if (counted === 0) return muted("No blocks yet");
  const signed = share(counted - missed, counted);
  return [percent(signed), meter(signed, signed >= HEALTHY_UPTIME ? "good" : "warn")];
}
