import { randomInt } from "node:crypto";
import { testDecoders } from "../fuzz/decoders.js";

testDecoders({ scale: 5, firstSeed: randomInt(2 ** 32) });
