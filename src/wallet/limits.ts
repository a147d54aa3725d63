export const WAIT_SECONDS_DEFAULT = 60;
export const WAIT_SECONDS_MAX = 86_400;

/** A restore's search for keys of a kind ends after this many unused ones in a row. */
export const GAP_DEFAULT = 20;
export const GAP_MAX = 10_000;
/** Of each kind. A node could otherwise say for ever that the next key has been used. */
export const RESTORED_KEYS_MAX = 50_000;

export const HISTORY_LIMIT_DEFAULT = 20;
export const HISTORY_LIMIT_MAX = 10_000;

/** The most that a wallet pays for a unit of gas unasked, with gas counted by this release's own weights. */
export const MAX_GAS_PRICE_DEFAULT = 100n;

/** Of the private accounts that others can send, how many a wallet keeps of each kind. sync/set-aside.ts has the kinds. */
export const NOTES_MAX_DEFAULT = 20_000;
export const NOTES_MAX_MAX = 200_000;

/** Each takes a proof and a fee, and anyone can send an account to merge. */
export const MERGES_MAX_DEFAULT = 50;
export const MERGES_MAX_MAX = 100_000;
