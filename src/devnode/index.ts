export { type Devnode, type DevnodeOptions, type Privacy, startDevnode } from "./devnode.js";
