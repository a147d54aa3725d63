import { base64 } from "@scure/base";
import { fromHex, NO_BYTES, utf8 } from "../protocol/bytes.js";
import { RpcFailure } from "./failure.js";

const INT64_MAX = 2n ** 63n - 1n;

/**
 * A request's parameters, read as strictly as CometBFT reads them, so that what works here works there.
 * In a URL, bytes are `0x…` or `"text"` and text is quoted; in JSON, integers are strings.
 */
export class Params {
  readonly #values: Readonly<Record<string, unknown>>;
  readonly #isUrl: boolean;

  constructor(values: Readonly<Record<string, unknown>>, source: "url" | "json") {
    this.#values = values;
    this.#isUrl = source === "url";
  }

  integer(name: string): bigint | undefined {
    return this.#read(name, 'an integer, in JSON as a string such as "12"', (value) => {
      const digits = this.#isUrl ? (unquote(value) ?? value) : value;
      const integer = typeof digits === "string" && /^-?\d{1,19}$/.test(digits) ? BigInt(digits) : undefined;
      return integer !== undefined && integer <= INT64_MAX ? integer : undefined;
    });
  }

  flag(name: string): boolean {
    const parse = (value: unknown): boolean | undefined =>
      [true, false].find((flag) => value === (this.#isUrl ? String(flag) : flag));
    return this.#read(name, "true or false", parse) ?? false;
  }

  text(name: string): string {
    const parse = (value: unknown): string | undefined => {
      if (!this.#isUrl) return typeof value === "string" ? value : undefined;
      const bytes = urlBytes(value);
      return bytes && Buffer.from(bytes).toString("utf8");
    };
    return this.#read(name, "text in double quotes", parse) ?? "";
  }

  bytes(name: string, inJson: "hex" | "base64"): Uint8Array {
    const parse = (value: unknown): Uint8Array | undefined => {
      if (this.#isUrl) return urlBytes(value);
      if (typeof value !== "string") return undefined;
      return inJson === "hex" ? fromHex(value) : attempt(() => base64.decode(value));
    };
    return this.#read(name, this.#isUrl ? '0x and hex digits, or "text"' : inJson, parse) ?? NO_BYTES;
  }

  #read<T>(name: string, expected: string, parse: (value: unknown) => T | undefined): T | undefined {
    const value = this.#values[name];
    if (value === undefined || value === null || (this.#isUrl && value === "")) return undefined;
    const parsed = parse(value);
    if (parsed === undefined) throw new RpcFailure(`${name} must be ${expected}`, "params");
    return parsed;
  }
}

function urlBytes(value: unknown): Uint8Array | undefined {
  if (/^0x/i.test(String(value))) return fromHex(String(value).slice(2));
  const text = unquote(value);
  return text === undefined ? undefined : utf8(text);
}

function unquote(value: unknown): string | undefined {
  return /^".*"$/s.test(String(value)) ? attempt(() => JSON.parse(String(value)) as string) : undefined;
}

function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
