import assert from "node:assert/strict";
import { ProtocolError } from "../../../src/abci/adapter.js";
import { FrameDecoder } from "../../../src/abci/frames.js";
import { Session } from "../../../src/abci/session.js";
import { decodeRequest } from "../../../src/abci/socket.js";
import { recordingApp } from "../../abci/recording-app.js";
import { damageBytes } from "../damage.js";
import { runCases, samples } from "../target.js";

await runCases(async (random) => {
  const stream = Buffer.from(damageBytes(random, random.pick(samples as Uint8Array[])));
  const faults: unknown[] = [];
  const { app } = recordingApp({ prepareProposal: () => [] });
  const session = new Session({ app, replyBytesMax: undefined, logger: undefined }, (fault) =>
    faults.push(fault),
  );
  const [decoder, frames, step] = [new FrameDecoder(), [] as Buffer[], 1 + random.below(40)];
  let outcome = "refused";
  try {
    for (let at = 0; at < stream.length; at += step)
      decoder.push(stream.subarray(at, at + step), (frame) => frames.push(frame));
    assert(Buffer.concat(frames).length <= stream.length);
    for (const { call, request } of frames.map(decodeRequest)) await session.handle(call, request);
    outcome = frames.length > 0 ? "answered" : "incomplete";
  } catch (error) {
    if (!(error instanceof ProtocolError)) throw error;
  }
  assert.deepEqual(faults, []);
  return outcome;
});
