export { type App, type AppOptions, type AppStats, createApp } from "./app.js";
export * from "./consensus-interface.js";
export { bestSchnorr } from "./verifier/schnorr.js";
export {
  createVerifier,
  type Verifier,
  type VerifierChain,
  type VerifierOptions,
} from "./verifier/verifier.js";
