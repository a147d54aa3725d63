export { type App, type AppOptions, type AppStats, createApp } from "./app.js";
export * from "./application.js";
export { createVerifier, type Verifier, type VerifierChain, type VerifierOptions } from "./verifier.js";
