export const WAIT_SECONDS_DEFAULT = 60;
export const WAIT_SECONDS_MAX = 86_400;

/** A restore's search for keys of a kind ends after this many unused ones in a row. */
export const GAP_DEFAULT = 20;
export const GAP_MAX = 10_000;

export const HISTORY_LIMIT_DEFAULT = 20;
export const HISTORY_LIMIT_MAX = 10_000;
