import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

/** Reads the constants from circomlib's own source, so that they cannot differ from the circuits'. */
export function poseidonConstants(width: number): Record<"C" | "S" | "M" | "P", bigint[]> {
  const source = readFileSync(
    createRequire(import.meta.url).resolve("circomlib/circuits/poseidon_constants.circom"),
  );
  const table = (name: string): bigint[] => {
    // Each function has one return statement for each width, from 2 up.
    let start = source.indexOf(`function POSEIDON_${name}(`);
    for (let skipped = 1; skipped < width; skipped++) start = source.indexOf("return", start + 1);
    return (source.toString("latin1", start, source.indexOf(";", start)).match(/0x[0-9a-f]+/gi) ?? []).map(
      BigInt,
    );
  };
  return { C: table("C"), S: table("S"), M: table("M"), P: table("P") };
}
