import { ELEMENT_BYTES, inverse, packElements, SCALAR_MODULUS, unpackElements } from "../../curve/bn254.js";
import { Group, unpackPoint } from "../../curve/group.js";
import { linearCombination, multiScalarMultiply } from "../../curve/multiply.js";
import { createQuotient } from "../../curve/quotient.js";
import { NssaError } from "../../protocol/errors.js";
import { randomScalar } from "../../secrets/random.js";
import { encodeProof } from "../verify/proof.js";
import { type CircuitInput, loadWitnessGenerator, type WitnessGenerator } from "./witness.js";
import { ProvingKey } from "./zkey.js";

function lazy<T>(create: () => T): () => T {
  let value: T | undefined;
  return () => (value ??= create());
}

const g1 = lazy(() => new Group("G1"));
const g2 = lazy(() => new Group("G2"));
const quotient = lazy(createQuotient);
const generators = new Map<string, WitnessGenerator>();
const ONE = packElements([1n]);

function sum(group: Group, points: readonly Uint8Array[], scalars: readonly Uint8Array[]): Uint8Array {
  return multiScalarMultiply(group, Buffer.concat(points), Buffer.concat(scalars));
}

function openKey(path: string, witness: Uint8Array): ProvingKey {
  const key = new ProvingKey(path);
  const [expected, found] = [key.header.wireCount, witness.length / ELEMENT_BYTES];
  if (found === expected) return key;
  throw new NssaError(
    "key-file-mismatch",
    `${path} is for a circuit of ${expected} wires, but the witness has ${found}.`,
  );
}

/** The steps of a proof, which run on worker threads. A, B and C are independent, and start out unblinded. */
export const PROVER_TASKS = {
  async witness(path: string, input: CircuitInput): Promise<Uint8Array> {
    const generator = generators.get(path) ?? (await loadWitnessGenerator(path));
    generators.set(path, generator);
    return generator.compute(input).bytes;
  },

  pointA(path: string, witness: Uint8Array): Uint8Array {
    const key = openKey(path, witness);
    return sum(g1(), [key.header.alpha1, key.read("a")], [ONE, witness]);
  },

  pointB(path: string, witness: Uint8Array): Uint8Array {
    const key = openKey(path, witness);
    return sum(g2(), [key.header.beta2, key.read("b2")], [ONE, witness]);
  },

  pointC(path: string, witness: Uint8Array): Uint8Array {
    const key = openKey(path, witness);
    const { domainSize, publicCount } = key.header;
    const h = quotient()(key.read("entries").subarray(4), witness, domainSize);
    return sum(
      g1(),
      [key.read("c"), key.read("h")],
      [witness.subarray((publicCount + 1) * ELEMENT_BYTES), h],
    );
  },

  /**
   * Re-randomises to (A / s, sB + stδ, C + tA). The first two are then uniform and fix the third, just as in Groth's own
   * blinding, which would also need B in G1.
   */
  blind(
    path: string,
    witness: Uint8Array,
    a: Uint8Array,
    b: Uint8Array,
    c: Uint8Array,
  ): { proof: Uint8Array; inputs: bigint[] } {
    const { delta2, publicCount } = openKey(path, witness).header;
    const [s, t] = [randomScalar(), randomScalar()];
    const proof = encodeProof({
      a: unpackPoint(linearCombination(g1(), [[a, inverse(s, SCALAR_MODULUS)]])),
      b: unpackPoint(
        linearCombination(g2(), [
          [b, s],
          [delta2, (s * t) % SCALAR_MODULUS],
        ]),
      ),
      c: unpackPoint(
        linearCombination(g1(), [
          [c, 1n],
          [a, t],
        ]),
      ),
    });
    return {
      proof,
      inputs: unpackElements(witness.subarray(ELEMENT_BYTES, (publicCount + 1) * ELEMENT_BYTES)),
    };
  },
};

export type ProverTasks = typeof PROVER_TASKS;
