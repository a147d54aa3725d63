// How the explorer and the faucet answer.

import type { ServerResponse } from "node:http";
import { messageOf, NssaError } from "../protocol/errors.js";

const HEADERS = {
  // Trusted types make the browser itself refuse to parse any string as HTML.
  "content-security-policy":
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
  "x-content-type-options": "nosniff",
  "referrer-policy": "no-referrer",
  "cache-control": "no-cache",
};

const STATUSES: readonly (readonly [RegExp, number])[] = [
  [/^(not-found|block-not-found|unknown-program|private-account)$/, 404],
  [/^bad-(request|id|hash|query)$/, 400],
  [/^method-not-allowed$/, 405],
  [/^rate-limited$/, 429],
  [/^(busy|node-not-ready)$/, 503],
];

export interface Content {
  readonly type: string;
  readonly body: string;
}

export function jsonContent(value: object): Content {
  return { type: "application/json", body: JSON.stringify(value) };
}

/** `allowed` names the methods that the server takes. */
export function reply(response: ServerResponse, content: Promise<Content>, allowed: string): void {
  const send = (status: number, { type, body }: Content): void =>
    void response.writeHead(status, { ...HEADERS, "content-type": `${type}; charset=utf-8` }).end(body);
  content.then(
    (found) => send(200, found),
    (error: unknown) => {
      const known = error instanceof NssaError ? error : undefined;
      const status = known ? (STATUSES.find(([codes]) => codes.test(known.code))?.[1] ?? 502) : 500;
      if (status === 405) response.setHeader("allow", allowed);
      send(
        status,
        jsonContent({
          error: { code: known?.code ?? "unexpected", message: messageOf(error), hint: known?.hint },
        }),
      );
    },
  );
}
