import { parentPort, workerData } from "node:worker_threads";
import { G1_GENERATOR, G2_GENERATOR, inverse, type Point, SCALAR_MODULUS } from "../../curve/bn254.js";
import { FixedBase } from "../../curve/fixed-base.js";
import { Group, packPoint } from "../../curve/group.js";
import { at } from "../../protocol/errors.js";
import { randomScalar } from "../../secrets/random.js";
import { writeFileAtomic } from "../../system/files.js";
import { domainSizeOf, encodeEntries, evaluateWires, lagrangeBasis } from "./qap.js";
import { R1cs } from "./r1cs.js";
import type { SetupJob } from "./setup.js";
import { encodeProvingKey } from "./zkey.js";

type Multiples = (scalars: readonly bigint[]) => Uint8Array;

const R = SCALAR_MODULUS;
const HEADER_POINTS = 6;

// Keys that share these three let a bundle share its pairings, as keys from one powers-of-tau file do.
const [alpha, beta, gamma] = [randomScalar(), randomScalar(), randomScalar()];

function makeKey(r1cs: R1cs, inG1: Multiples, inG2: Multiples): Uint8Array[] {
  const [tau, delta] = [randomScalar(), randomScalar()];
  const { wireCount, publicCount } = r1cs;
  const domainSize = domainSizeOf(r1cs);
  const [a, b, c] = evaluateWires(r1cs, tau);
  const combined = c.map((value, wire) => beta * at(a, wire) + alpha * at(b, wire) + value);
  const over = (divisor: bigint, values: readonly bigint[]): Uint8Array => {
    const factor = inverse(divisor, R);
    return inG1(values.map((value) => (value * factor) % R));
  };
  const header = {
    wireCount,
    publicCount,
    domainSize,
    alpha1: inG1([alpha]),
    beta1: inG1([beta]),
    beta2: inG2([beta]),
    gamma2: inG2([gamma]),
    delta1: inG1([delta]),
    delta2: inG2([delta]),
  };
  return encodeProvingKey(header, {
    inputs: over(gamma, combined.slice(0, publicCount + 1)),
    entries: encodeEntries(r1cs),
    a: inG1(a),
    b1: inG1(b),
    b2: inG2(b),
    c: over(delta, combined.slice(publicCount + 1)),
    h: over(
      delta,
      lagrangeBasis(2 * domainSize, tau).filter((_, index) => index % 2 === 1),
    ),
  });
}

const jobs = (workerData as SetupJob[]).map((job) => ({ path: job.provingKey, r1cs: new R1cs(job.r1cs) }));
const wires = jobs.reduce((total, { r1cs }) => total + r1cs.wireCount, 0);
const rows = jobs.reduce((total, { r1cs }) => total + domainSizeOf(r1cs), 0);
let done = 0;

function multiplier(group: Group, generator: Point, expected: number): Multiples {
  const base = new FixedBase(group, packPoint(generator), expected);
  return (scalars) => {
    const points = base.multiples(scalars);
    done += scalars.length;
    parentPort?.postMessage(done / (4 * wires + rows + HEADER_POINTS * jobs.length));
    return points;
  };
}

const inG1 = multiplier(new Group("G1"), G1_GENERATOR, 3 * wires + rows);
const inG2 = multiplier(new Group("G2"), G2_GENERATOR, wires);
for (const { path, r1cs } of jobs) writeFileAtomic(path, Buffer.concat(makeKey(r1cs, inG1, inG2)));
