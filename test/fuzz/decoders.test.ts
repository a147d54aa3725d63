import { testDecoders } from "./decoders.js";

// The first of the cases that decoders.slow.test.ts runs.
testDecoders({ scale: 0.2, firstSeed: 0 });
