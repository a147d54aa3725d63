// Who has had funds in the last day. It is on disk, so that a restart gives nobody a second turn.

import { isIPv6 } from "node:net";
import { hmac } from "@noble/hashes/hmac.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { z } from "zod";
import { toHex, utf8 } from "../protocol/bytes.js";
import { at, NssaError } from "../protocol/errors.js";
import { plural } from "../protocol/text.js";
import { SECRET_MODE, writeFileAtomic } from "../system/files.js";
import { readStored } from "../system/versioned-file.js";

const ALLOWANCE_VERSION = 1;
const DAY_MS = 86_400_000;

export interface Limits {
  /** Payments in a day, to one client's address and to all. One recipient gets one. */
  readonly perClient: number;
  readonly perDay: number;
}

const grantSchema = z.object({ recipient: z.string(), client: z.string(), at_ms: z.int() });
const allowanceSchema = z.object({ version: z.literal(ALLOWANCE_VERSION), grants: z.array(grantSchema) });
type Grant = z.infer<typeof grantSchema>;

export class Allowance {
  readonly #file: string;
  readonly #limits: Limits;
  readonly #secret: Uint8Array;
  readonly #now: () => number;
  #grants: Grant[];

  constructor(file: string, limits: Limits, secret: Uint8Array, now: () => number = Date.now) {
    this.#file = file;
    this.#limits = limits;
    this.#secret = secret;
    this.#now = now;
    this.#grants = readStored(file, ALLOWANCE_VERSION, allowanceSchema)?.grants ?? [];
  }

  /** Throws `rate-limited`. Gives the function that takes the grant back, for a payment that was not sent. */
  take(recipient: string, clientAddress: string): () => void {
    const grant = {
      recipient: this.#digest(recipient),
      client: this.#digest(networkOf(clientAddress)),
      at_ms: this.#now(),
    };
    const recent = this.#grants.filter(({ at_ms }) => grant.at_ms - at_ms < DAY_MS);
    const refuseOver = (limit: number, grants: readonly Grant[], problem: string): void => {
      if (grants.length < limit) return;
      const minutes = Math.ceil((at(grants, grants.length - limit).at_ms + DAY_MS - grant.at_ms) / 60_000);
      throw new NssaError("rate-limited", problem, {
        hint: `Try again in ${Math.floor(minutes / 60)} h ${minutes % 60} min.`,
      });
    };
    const { perClient, perDay } = this.#limits;
    refuseOver(
      1,
      recent.filter((earlier) => earlier.recipient === grant.recipient),
      "This account has had funds in the last day.",
    );
    refuseOver(
      perClient,
      recent.filter(({ client }) => client === grant.client),
      `Your address has had funds ${plural(perClient, "time")} in the last day.`,
    );
    refuseOver(perDay, recent, "The faucet has given out all that it may in a day.");
    this.#save([...recent, grant]);
    return () => this.#save(this.#grants.filter((other) => other !== grant));
  }

  /** The file would otherwise list who is behind each private address. It is keyed, as IP addresses are few. */
  #digest(text: string): string {
    return toHex(hmac(sha256, this.#secret, utf8(`/nssa-chain/v1/FaucetGrant/${text}`)).subarray(0, 16));
  }

  #save(grants: Grant[]): void {
    writeFileAtomic(this.#file, JSON.stringify({ version: ALLOWANCE_VERSION, grants }), SECRET_MODE);
    this.#grants = grants;
  }
}

/** One subscriber holds a whole /64 of IPv6. */
function networkOf(address: string): string {
  const bare = address.replace(/^::ffff:(?=\d+\.)/i, "").replace(/%.*/, "");
  if (!isIPv6(bare)) return bare;
  const [head = [], tail] = bare.split("::").map((part) => part.split(":").filter(Boolean));
  const groups = tail ? [...head, ...Array<string>(8 - head.length - tail.length).fill("0"), ...tail] : head;
  return groups
    .slice(0, 4)
    .map((group) => Number.parseInt(group, 16))
    .join(":");
}
