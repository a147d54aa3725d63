import type { ErrorReply } from "../api-types.js";
import type { Child } from "./dom.js";

const REQUEST_TIMEOUT_MS = 30_000;

/** One screen. A live one is loaded again every second for as long as it is in view. */
export interface Page {
  readonly title: string;
  readonly content: Child;
  readonly isLive?: boolean;
}

export class ApiError extends Error {
  readonly hint: string | undefined;
  /** The node or the explorer is away, and asking again may work. */
  readonly isOutage: boolean;

  constructor(message: string, hint: string | undefined, isOutage: boolean) {
    super(message);
    this.hint = hint;
    this.isOutage = isOutage;
  }
}

export async function get<T>(path: string, params: Readonly<Record<string, string | null>> = {}): Promise<T> {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(params)) if (value !== null) query.set(name, value);
  let response: Response;
  let body: unknown;
  try {
    response = await fetch(`/api/${path}?${query}`, { signal: AbortSignal.timeout(REQUEST_TIMEOUT_MS) });
    body = await response.json();
  } catch {
    throw new ApiError("The explorer does not answer.", undefined, true);
  }
  if (response.ok) return body as T;
  const { message, hint } = (body as ErrorReply).error;
  throw new ApiError(message, hint, response.status >= 500);
}
