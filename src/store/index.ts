export { Overlay } from "../state/overlay.js";
export * from "../state/view.js";
export { openStore, openTemporaryStore } from "./store.js";
export type * from "./types.js";
