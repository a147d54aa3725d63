import type { Seeded } from "../support/seeded.js";

/** As a u32 or a varint, each claims far more bytes than follow. */
const LENGTHS = ["ffffffff", "ffffff7f", "00000040", "ffffffff07", "ffffffffffffffffff01"].map((hex) =>
  Buffer.from(hex, "hex"),
);

/** One to three edits, most of which keep the length, so that a decoder gets far. */
export function damageBytes(random: Seeded, original: Uint8Array) {
  let bytes = original;
  for (let left = 1 + random.below(3); left > 0; left--) {
    const at = random.below(bytes.length + 1);
    const spliced = (cut: number, middle: Uint8Array = new Uint8Array(0)) =>
      Buffer.concat([bytes.subarray(0, at), middle, bytes.subarray(at + cut)]);
    const length = random.pick(LENGTHS);
    bytes = random.chance(80)
      ? spliced(1, Uint8Array.of(random.pick([0, 1, 2, 255, random.below(256)])))
      : random.pick([
          () => spliced(length.length, length),
          () => spliced(1, length),
          () => spliced(1 + random.below(8)),
          () => spliced(0, random.bytes(1 + random.below(8))),
          () => spliced(0, bytes.subarray(random.below(at + 1), at)),
          () => bytes.subarray(0, at),
          () => random.bytes(random.below(100)),
        ])();
  }
  return new Uint8Array(bytes);
}

const VALUES = [
  ...["null", "[]", "[[]]", "{}", '""', "true", "-1", "32", "4294967295", "1e300", "1e999", "0.1"],
  ...['"\\ud800"', '"\\u001b"', '"constructor"', '{"__proto__":{}}', '{"toString":0}', `"${"f".repeat(64)}"`],
  ...[
    "9".repeat(100_000),
    `"${"z".repeat(100_000)}"`,
    "[".repeat(100_000),
    `${"[".repeat(99)}${"]".repeat(99)}`,
  ],
];

/** One edit at a string or a number of JSON or TOML. */
export function damageText(random: Seeded, source: string) {
  const tokens = [...source.matchAll(/"[^"]*"|\d[\w:.+-]*|\{\}/g)];
  const { 0: token, index } = random.pick(tokens);
  const around = (middle: string | Uint8Array, cut: number) =>
    Buffer.concat(
      [source.slice(0, index), middle, source.slice(index + cut)].map((part) => Buffer.from(part)),
    );
  return random.pick([
    () => around(random.pick(VALUES), token.length),
    () => around(random.pick(VALUES), token.length),
    () => around(random.pick(tokens)[0], token.length),
    () => around(token.slice(0, -2) + random.below(10) + token.slice(-1), token.length),
    () => around(random.bytes(1 + random.below(4)), random.below(4)),
    () => around("", random.below(source.length)),
  ])();
}
