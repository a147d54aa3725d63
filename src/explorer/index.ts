export { type Explorer, type ExplorerOptions, startExplorer } from "./server.js";
