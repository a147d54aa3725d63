import { getEventListeners } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { cometbftConfigFile, nameLogFormat } from "../../src/node/cometbft/config.js";
import { consensusFailureIn, rejectionIn, replayRejectionIn } from "../../src/node/cometbft/log.js";
import { unlessAborted } from "../../src/node/signals.js";
import { tempDir } from "../support/temp.js";

const HASH = "wrong Block.Header.AppHash.  Expected AB, got CD";
const record = (_msg: string, err?: string) => JSON.stringify({ _msg, err, level: "error" });

test.each([
  record("CONSENSUS FAILURE!!!", `+2/3 committed an invalid block: ${HASH}`),
  record("CONSENSUS FAILURE!!!", `precommit step; +2/3 prevoted for an invalid block: ${HASH}`),
  record("Error in validation", HASH),
  record("Error in validation", "wrong Block.Header.Version. Expected {11 1}, got {11 2}"),
])("a block that the network has signed and this node refuses is a divergence: %s", (line) => {
  expect(rejectionIn(line)?.kind).toBe("diverged");
});

test("so is the panic at the end of a replay", () => {
  expect(replayRejectionIn([`\t${"AB".repeat(32)}, expected ${"CD".repeat(32)}.`])?.kind).toBe("diverged");
});

test.each([
  record("prevote step: consensus deems this block invalid; prevoting nil", HASH),
  record("Error in validation", `invalid commit -- wrong block ID: ${HASH}`),
  record("Error in validation", `wrong chain ","err":"${HASH}`),
  record("Stopping peer for error", record("Error in validation", HASH)),
  record("Invalid evidence: don't have header #600"),
  // Evidence is logged with its header's chain id, which is any 50 bytes.
  record("Invalid evidence: ChainID: \nError: error on replay: wrong Block.Header."),
  record(`Invalid evidence: ChainID: \nE[] Error in validation err="don't have header #1`),
  record(`Invalid evidence: ChainID: \n${record("CONSENSUS FAILURE!!!", HASH)}`),
])("what one peer or proposer can make it log stops nothing: %s", (line) => {
  expect(rejectionIn(line) ?? consensusFailureIn(line) ?? replayRejectionIn([line])).toBeUndefined();
});

test("the wait for each look at a node leaves no listener behind, and ends with the node", async () => {
  const ended = new AbortController();
  for (let look = 0; look < 20; look++)
    expect(await unlessAborted(Promise.resolve(look), ended.signal)).toBe(look);
  await new Promise(setImmediate);
  expect(getEventListeners(ended.signal, "abort")).toEqual([]);
  const unanswered = unlessAborted(new Promise(() => {}), ended.signal);
  ended.abort();
  expect(await unanswered).toBeUndefined();
});

test("a home that names no log format gets one, once, and keeps its comments", () => {
  const home = tempDir();
  const text = '# Mine.\nmoniker = "ada"\n[p2p]\npex = false\n';
  mkdirSync(join(home, "config"));
  writeFileSync(cometbftConfigFile(home), text);
  nameLogFormat(home);
  nameLogFormat(home);
  expect(readFileSync(cometbftConfigFile(home), "utf8")).toBe(`log_format = "json"\n${text}`);
});
