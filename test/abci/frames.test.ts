import fc from "fast-check";
import protobuf from "protobufjs";
import { expect, test } from "vitest";
import { FrameDecoder, REQUEST_BYTES_MAX } from "../../src/abci/frames.js";
import { fromInt64, messageType, toInt64 } from "../../src/abci/wire.js";
import { SEED } from "../store/helpers.js";

const framed = (bytes: Uint8Array) => Buffer.from(protobuf.Writer.create().bytes(bytes).finish());

function decodeInPieces(stream: Buffer, sizes: number[]) {
  const decoder = new FrameDecoder();
  const frames: Buffer[] = [];
  for (let offset = 0, turn = 0; offset < stream.length; turn++) {
    const size = sizes[turn % sizes.length]!;
    decoder.push(stream.subarray(offset, offset + size), (frame) => frames.push(frame));
    offset += size;
  }
  return frames;
}

test("frames come out whole however the stream is cut: byte by byte, glued, or anywhere", () => {
  const payloads = fc.array(fc.uint8Array({ maxLength: 300, size: "max" }));
  const cuts = fc.oneof(
    fc.constant([1]),
    fc.constant([1e9]),
    fc.array(fc.integer({ min: 1, max: 400 }), { minLength: 1 }),
  );
  const property = fc.property(payloads, cuts, (sent, sizes) => {
    const stream = Buffer.concat([...sent, new Uint8Array(0)].map(framed));
    expect(decodeInPieces(stream, sizes).map((frame) => frame.toString("hex"))).toEqual([
      ...sent.map((bytes) => Buffer.from(bytes).toString("hex")),
      "",
    ]);
  });
  fc.assert(property, { seed: SEED, numRuns: 300 });
});

test("a length over the limit is refused before any of its bytes arrive", () => {
  const lengthOf = (length: number) => Buffer.from(protobuf.Writer.create().uint32(length).finish());
  expect(decodeInPieces(lengthOf(REQUEST_BYTES_MAX), [1])).toEqual([]);
  expect(() => decodeInPieces(lengthOf(REQUEST_BYTES_MAX + 1), [1])).toThrow("over the limit");
  expect(() => decodeInPieces(Buffer.alloc(20, 0x80), [1])).toThrow("over the limit");
});

test("every 64-bit integer survives protobufjs exactly", () => {
  const roundTrip = (type: string, field: string, value: bigint) => {
    const codec = messageType(type);
    const decoded = codec.decode(codec.encode({ [field]: toInt64(value) }).finish());
    expect(fromInt64(Reflect.get(decoded, field))).toBe(value);
    expect(codec.toObject(decoded, { longs: String, defaults: true })[field]).toBe(String(value));
  };
  const signed = fc.property(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), (value) =>
    roundTrip("Validator", "power", value),
  );
  fc.assert(signed, { seed: SEED, examples: [[-1n], [0n], [2n ** 32n - 1n], [2n ** 32n], [2n ** 53n + 1n]] });
  fc.assert(
    fc.property(fc.bigInt(0n, 2n ** 64n - 1n), (value) => roundTrip("Snapshot", "height", value)),
    { seed: SEED },
  );
});
