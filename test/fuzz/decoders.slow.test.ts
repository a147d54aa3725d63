import { testDecoders } from "./decoders.js";

testDecoders({ scale: 1, firstSeed: 0 });
