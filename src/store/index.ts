export { Overlay } from "./overlay.js";
export type * from "./types.js";
export * from "./view.js";
