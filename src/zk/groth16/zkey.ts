import { BASE_MODULUS, packElements, readElement, SCALAR_MODULUS, viewOf } from "../../curve/bn254.js";
import { range } from "../../curve/codegen/code.js";
import { unpackPoint } from "../../curve/group.js";
import type { VerifyingKey } from "../keys/manifest.js";
import { pointToHex } from "../verify/proof.js";
import { encodeSections, SectionFile, uint32s } from "./sections.js";

export const G1_BYTES = 64;
export const G2_BYTES = 128;
const GROTH16 = 1;
const SECTION = { protocol: 1, header: 2, inputs: 3, entries: 4, a: 5, b1: 6, b2: 7, c: 8, h: 9 } as const;
const POINTS_OFFSET = 84;
/** The hash of a ceremony's first key and the number of contributions, both zero in a key that had no ceremony. */
const NO_CONTRIBUTIONS = new Uint8Array(64 + 4);

/** Points here and below are packed. */
export interface KeyHeader {
  readonly wireCount: number;
  readonly publicCount: number;
  readonly domainSize: number;
  readonly alpha1: Uint8Array;
  readonly beta1: Uint8Array;
  readonly beta2: Uint8Array;
  readonly gamma2: Uint8Array;
  readonly delta1: Uint8Array;
  readonly delta2: Uint8Array;
}

export type KeyTable = "inputs" | "entries" | "a" | "b1" | "b2" | "c" | "h";

/** The parts of a .zkey file, in snarkjs's layout. `entries` starts with its count. */
export function encodeProvingKey(
  header: KeyHeader,
  tables: Readonly<Record<KeyTable, Uint8Array>>,
): Uint8Array[] {
  const fields = [BASE_MODULUS, SCALAR_MODULUS].flatMap((modulus) => [uint32s(32), packElements([modulus])]);
  const sizes = uint32s(header.wireCount, header.publicCount, header.domainSize);
  const points = [header.alpha1, header.beta1, header.beta2, header.gamma2, header.delta1, header.delta2];
  const { inputs, entries, a, b1, b2, c, h } = tables;
  const head = Buffer.concat([...fields, sizes, ...points]);
  return encodeSections("zkey", [uint32s(GROTH16), head, inputs, entries, a, b1, b2, c, h, NO_CONTRIBUTIONS]);
}

/** A .zkey file, whose tables are read when they are asked for. */
export class ProvingKey {
  readonly header: KeyHeader;
  readonly #file: SectionFile;

  constructor(path: string) {
    const file = new SectionFile(path, "zkey");
    if (file.read(SECTION.protocol, 4).readUInt32LE() !== GROTH16)
      throw file.malformed("it is not for Groth16");
    const bytes = file.read(SECTION.header, POINTS_OFFSET + 3 * (G1_BYTES + G2_BYTES));
    if (readElement(viewOf(bytes), 4) !== BASE_MODULUS) throw file.malformed("it is not over BN254");
    let offset = POINTS_OFFSET;
    const next = (length: number): Uint8Array => {
      offset += length;
      return bytes.subarray(offset - length, offset);
    };
    this.#file = file;
    this.header = {
      wireCount: bytes.readUInt32LE(72),
      publicCount: bytes.readUInt32LE(76),
      domainSize: bytes.readUInt32LE(80),
      alpha1: next(G1_BYTES),
      beta1: next(G1_BYTES),
      beta2: next(G2_BYTES),
      gamma2: next(G2_BYTES),
      delta1: next(G1_BYTES),
      delta2: next(G2_BYTES),
    };
  }

  read(table: KeyTable): Uint8Array {
    return this.#file.read(SECTION[table]);
  }

  verifyingKey(): VerifyingKey {
    const hex = (packed: Uint8Array): string => pointToHex(unpackPoint(packed));
    const { alpha1, beta2, gamma2, delta2, publicCount } = this.header;
    const inputs = this.#file.read(SECTION.inputs, (publicCount + 1) * G1_BYTES);
    return {
      alpha: hex(alpha1),
      beta: hex(beta2),
      gamma: hex(gamma2),
      delta: hex(delta2),
      inputs: range(publicCount + 1).map((wire) =>
        hex(inputs.subarray(wire * G1_BYTES, (wire + 1) * G1_BYTES)),
      ),
    };
  }
}
