import type { CompatibleChange } from "./compare.js";

/**
 * The only way for a released line to go. Each reason says why every program that was written against
 * `was` still works with `now`, as when an argument's type widens.
 */
export const COMPATIBLE_CHANGES: readonly CompatibleChange[] = [];
