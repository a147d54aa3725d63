/** An error meant for a person: a stable code, a sentence that names the cause, and what to do next. */
export class NssaError extends Error {
  override name = "NssaError";
  readonly code: string;
  readonly hint: string | undefined;

  constructor(code: string, message: string, options: { hint?: string; cause?: unknown } = {}) {
    super(message, options.cause === undefined ? undefined : { cause: options.cause });
    this.code = code;
    this.hint = options.hint;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** For what no input can cause. It is never a refusal, so on a node it stops the process. */
export function invariant(condition: unknown, message: string): asserts condition {
  if (!condition) throw new Error(`Broken invariant: ${message}`);
}

/** `list[index]`, where the index is known to be in range. */
export function at<T>(list: ArrayLike<T>, index: number): T {
  const item = list[index];
  if (item === undefined) throw new Error(`Broken invariant: no item ${index} in a list of ${list.length}`);
  return item;
}
