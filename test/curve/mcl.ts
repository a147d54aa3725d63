// mcl-wasm as an independent reference for pairings.
import mcl from "mcl-wasm";
import type { Point } from "../../src/curve/bn254.js";

await mcl.init(mcl.BN_SNARK1);

function parse<T extends mcl.G1 | mcl.G2>(target: T, point: Point) {
  if (point.some((coordinate) => coordinate !== 0n)) target.setStr(`1 ${point.join(" ")}`);
  return target;
}

/** The product of pairings, ordered as `Pairing.product` orders it. */
export function mclProduct(pairs: [Point, Point][]) {
  const values = pairs.map(([p, q]) => mcl.pairing(parse(new mcl.G1(), p), parse(new mcl.G2(), q)));
  const parts = values
    .reduce((total, value) => mcl.mul(total, value))
    .getStr()
    .split(" ")
    .map(BigInt);
  return [0, 3, 1, 4, 2, 5].flatMap((index) => parts.slice(2 * index, 2 * index + 2));
}

export function mclIsInG2(point: Point) {
  mcl.verifyOrderG2(false);
  return parse(new mcl.G2(), point).isValidOrder();
}
