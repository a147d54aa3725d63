const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Aborts on Ctrl-C or a request to end. The process must then end by itself; a second Ctrl-C forces it. */
export function stopSignal(): AbortSignal {
  const controller = new AbortController();
  let interruptedAt: number | undefined;
  for (const name of STOP_SIGNALS) {
    process.on(name, () => {
      // npm and make pass a Ctrl-C on, so one press can arrive twice.
      interruptedAt ??= Date.now();
      if (name === "SIGINT" && Date.now() - interruptedAt > 500) process.exit(130);
      controller.abort();
    });
  }
  return controller.signal;
}

export function whenAborted(signal: AbortSignal): Promise<undefined> {
  return new Promise((resolve) => {
    if (signal.aborted) resolve(undefined);
    else signal.addEventListener("abort", () => resolve(undefined), { once: true });
  });
}

/** Leaves no listener behind, so a loop can call it for years. */
export function unlessAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => resolve(undefined);
    signal.addEventListener("abort", giveUp);
    work.then(resolve, reject).finally(() => signal.removeEventListener("abort", giveUp));
    if (signal.aborted) giveUp();
  });
}
