import type { Point } from "../../curve/bn254.js";
import { NssaError } from "../../protocol/errors.js";
import type { VerifyingKey } from "../keys/manifest.js";
import type { G1, Lines, Mcl } from "./mcl.js";
import { checkPoint, pointFromHex } from "./proof.js";

/** Keys with a point in common share the object, and so their proofs share its pairing. */
export interface PreparedKey {
  readonly alpha: G1;
  readonly beta: Lines;
  readonly gamma: Lines;
  readonly delta: Lines;
  readonly inputs: readonly G1[];
}

/** Throws `bad-verifying-key` for a key that is malformed, or that would let anyone forge proofs. */
export function prepareKeys(
  mcl: Mcl,
  circuits: Readonly<Record<string, { readonly verifying_key: VerifyingKey }>>,
): Map<string, PreparedKey> {
  const [g1Points, g2Points] = [new Map<string, G1>(), new Map<string, Lines>()];

  const prepare = (circuit: string, key: VerifyingKey): PreparedKey => {
    const decode = (name: string, hex: string): Point => {
      const point = pointFromHex(hex);
      const fault = checkPoint(name, point);
      if (fault) throw unsafe(circuit, fault.message);
      return point;
    };
    const inG1 = (name: string, hex: string): G1 => remember(g1Points, hex, () => mcl.g1(decode(name, hex)));
    const inG2 = (name: "beta" | "gamma" | "delta"): Lines =>
      remember(g2Points, key[name], () => {
        const point = mcl.g2(decode(name, key[name]));
        if (!mcl.isInSubgroup(point)) throw unsafe(circuit, `point ${name} is outside the subgroup`);
        return mcl.lines(point);
      });
    // Points with the same x are equal or opposite.
    if (key.delta.slice(0, 128) === key.gamma.slice(0, 128)) {
      throw unsafe(circuit, "delta equals gamma, up to sign, so anyone could forge proofs");
    }
    return {
      alpha: inG1("alpha", key.alpha),
      beta: inG2("beta"),
      gamma: inG2("gamma"),
      delta: inG2("delta"),
      inputs: key.inputs.map((hex, index) => inG1(`inputs[${index}]`, hex)),
    };
  };

  return new Map(
    Object.entries(circuits).map(([circuit, { verifying_key }]) => [
      circuit,
      prepare(circuit, verifying_key),
    ]),
  );
}

function unsafe(circuit: string, problem: string): NssaError {
  return new NssaError(
    "bad-verifying-key",
    `The verifying key of the ${circuit} circuit is unsafe: ${problem}.`,
    {
      hint: "Make keys with `nssa keys make`, or with a ceremony that has at least one contribution.",
    },
  );
}

function remember<Value>(map: Map<string, Value>, hex: string, create: () => Value): Value {
  const value = map.get(hex) ?? create();
  map.set(hex, value);
  return value;
}
