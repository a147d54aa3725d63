import mclPackage from "mcl-wasm";
import * as constants from "mcl-wasm/dist/constants.js";
import instantiate from "mcl-wasm/dist/mcl_c.js";
import { describe, expect, test, vi } from "vitest";
import { G1_GENERATOR, G2_GENERATOR, SCALAR_MODULUS as R } from "../../../src/curve/bn254.js";
import { loadMcl, Mcl } from "../../../src/zk/verify/mcl.js";

describe("mcl", () => {
  const pairing = (mcl: Mcl, scalars: bigint[]) => {
    const sum = mcl.sum(scalars.map((scalar) => [mcl.g1(G1_GENERATOR), scalar]));
    return mcl.pairingOf([mcl.millerLoopOn(sum, mcl.lines(mcl.g2(G2_GENERATOR)))]);
  };

  test("pairs a sum to 1 just when its terms cancel, however many they are", async () => {
    const mcl = await loadMcl();
    const ones = Array(200).fill(1n);
    const sums = [[], [0n], [5n, R - 5n], [...ones, R - 200n], [...ones, R - 199n], [1n]];
    expect(sums.map((scalars) => mcl.isOne(pairing(mcl, scalars)))).toEqual([
      true,
      true,
      true,
      true,
      false,
      false,
    ]);
  });

  test("gives the same results after another user of the package switches curve", async () => {
    const mcl = await loadMcl();
    const before = pairing(mcl, [7n]);
    await mclPackage.init(mclPackage.BLS12_381);
    expect(pairing(mcl, [7n])).toEqual(before);
  });

  test("leaves its stack and its memory as they were", async () => {
    const instance = await instantiate({});
    const mcl = new Mcl(instance, constants);
    const state = () => [instance.stackSave(), instance.wasmMemory.buffer.byteLength];
    const before = state();
    pairing(mcl, Array(200).fill(R - 1n));
    mcl.addG2(Array(5000).fill(mcl.g2(G2_GENERATOR)));
    expect(() => mcl.g1([1n, 3n])).toThrow("Broken invariant");
    expect(state()).toEqual(before);
  });

  test("answers nothing more after a trap", async () => {
    const instance = await instantiate({});
    const mcl = new Mcl(instance, constants);
    const point = mcl.g2(G2_GENERATOR);
    vi.spyOn(instance, "_mclBnG2_isValidOrder").mockImplementationOnce(() => {
      throw new WebAssembly.RuntimeError("unreachable");
    });
    expect(() => mcl.isInSubgroup(point)).toThrow("The pairing library failed");
    expect(() => mcl.isInSubgroup(point)).toThrow("The pairing library failed");
  });
});
