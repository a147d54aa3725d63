import { promises as files } from "node:fs";
import { createRequire } from "node:module";
import { messageOf } from "../../protocol/errors.js";
import type { Step, StepOutcome } from "./snarkjs.js";

type Logger = Record<"debug" | "info" | "warn" | "error", (message: string) => void>;

interface Phase2 {
  newZKey(r1cs: string, ptau: string, out: string, logger: Logger): Promise<unknown>;
  contribute(key: string, out: string, name: string, entropy: string, logger: Logger): Promise<Uint8Array>;
  verifyFromR1cs(r1cs: string, ptau: string, key: string, logger: Logger): Promise<boolean>;
}

// snarkjs leaves files open. Node warns when it collects one, and from version 25 throws, so we hold on to them.
const { open } = files;
const opened: files.FileHandle[] = [];
files.open = async (...args): Promise<files.FileHandle> => {
  const handle = await open(...args);
  opened.push(handle);
  return handle;
};

const { zKey } = createRequire(import.meta.url)("snarkjs") as { zKey: Phase2 };

/** snarkjs reports the hashes of a key's contributions only in its log, newest first. */
const CONTRIBUTION = /^contribution #\d+ (.*):((?:\n\t\t[0-9a-f ]{35}){4})$/s;

async function run(step: Step): Promise<StepOutcome> {
  const [notes, errors]: [string[], string[]] = [[], []];
  const ignore = (): void => {};
  const logger: Logger = {
    debug: ignore,
    warn: ignore,
    info: (text) => notes.push(text),
    error: (text) => errors.push(text),
  };
  // Some of its refusals go straight to the console.
  console.log = logger.error;
  if (step.action === "contribute") {
    const hash = await zKey.contribute(step.key, step.out, step.name, step.entropy, logger);
    return { contributions: [{ name: step.name, hash: Buffer.from(hash).toString("hex") }] };
  }
  const succeeded =
    step.action === "init"
      ? (await zKey.newZKey(step.r1cs, step.ptau, step.out, logger)) !== -1
      : await zKey.verifyFromR1cs(step.r1cs, step.ptau, step.key, logger);
  if (!succeeded)
    return {
      failure: errors
        .join("; ")
        .replace(/INVALID(\(\d+\))?: */g, "")
        .trim(),
    };
  const contributions = notes.reverse().flatMap((note) => {
    const [, name = "", hash] = CONTRIBUTION.exec(note) ?? [];
    return hash ? [{ name, hash: hash.replace(/\s/g, "") }] : [];
  });
  return { contributions };
}

process.on("message", async (step: Step) => {
  process.send?.(await run(step).catch((error: unknown) => ({ failure: messageOf(error) })));
});
// snarkjs's threads would keep this process alive for ever.
process.on("disconnect", () => process.exit());
