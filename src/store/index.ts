export { Overlay } from "../state/overlay.js";
export { openStore, openTemporaryStore } from "./store.js";
export type * from "./types.js";
export * from "../state/view.js";
