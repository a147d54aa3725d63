export { Overlay } from "./overlay.js";
export { openStore, openTemporaryStore } from "./store.js";
export type * from "./types.js";
export * from "./view.js";
