import { messageOf } from "../protocol/errors.js";

const SILENCE_MS_MAX = 30_000;

interface DownloadOptions {
  readonly maxBytes: number;
  /** How long the server may send nothing. */
  readonly silenceMs?: number;
  /** Posts this. A reply with an error status is then a body like any other. */
  readonly json?: object;
  readonly onFraction?: (fraction: number) => void;
}

/** The body at `url`, from a server that may be slow, silent or endless. */
export async function download(url: string, options: DownloadOptions): Promise<Buffer> {
  const { maxBytes, silenceMs = SILENCE_MS_MAX, json, onFraction } = options;
  const request = new AbortController();
  const silence = setTimeout(() => request.abort(new Error(`silent for ${silenceMs / 1000} s`)), silenceMs);
  try {
    const post = json && {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify(json),
    };
    const response = await fetch(url, { ...post, signal: request.signal });
    if (!(response.ok || post) || !response.body) throw new Error(`HTTP status ${response.status}`);
    const expected = Number(response.headers.get("content-length"));
    const chunks: Uint8Array[] = [];
    let received = 0;
    const reader = response.body.getReader();
    for (let part = await reader.read(); !part.done; part = await reader.read()) {
      silence.refresh();
      received += part.value.length;
      if (received > maxBytes) throw new Error(`more than the limit of ${maxBytes} bytes`);
      chunks.push(part.value);
      if (expected > 0) onFraction?.(Math.min(1, received / expected));
    }
    return Buffer.concat(chunks);
  } catch (error) {
    // fetch says only "fetch failed"; the reason is its cause.
    throw new Error(`${url}: ${messageOf((error as Error).cause ?? error)}`, { cause: error });
  } finally {
    clearTimeout(silence);
    request.abort();
  }
}
