import { type CometbftLine, DEFAULT_LINE, findCometbft } from "../node/cometbft/binary.js";
import { messageOf, NssaError } from "../protocol/errors.js";
import { quote } from "../protocol/text.js";
import type { Progress } from "../system/progress.js";
import { findEngine } from "./docker/engine.js";
import { ensureImage } from "./docker/image.js";
import { dockerRuntime } from "./docker/runtime.js";
import { type Localnet, RUNTIMES, type RuntimeName } from "./localnet.js";
import { processRuntime } from "./processes.js";
import type { Runtime } from "./runtime.js";

export const runtimeOf = ({ runtime }: Pick<Localnet, "runtime">): Runtime =>
  runtime === "docker" ? dockerRuntime : processRuntime;

/** The runtime that was asked for, by flag or else by RUNTIME. */
export function requestedRuntime(flag?: string): RuntimeName | undefined {
  const text = (flag ?? process.env.RUNTIME)?.trim();
  const name = RUNTIMES.find((candidate) => candidate === text?.toLowerCase());
  if (name || !text) return name;
  const source = flag === undefined ? "RUNTIME" : "--runtime";
  throw new NssaError("bad-runtime", `${source} must be docker or process, not ${quote(text)}.`);
}

export interface Prepared {
  readonly runtime: RuntimeName;
  readonly line: CometbftLine;
}

/** Gets the image or the binary that a runtime needs. Unasked, that is Docker if it works, else processes. */
export async function prepareRuntime(
  requested: RuntimeName | undefined,
  line: CometbftLine | undefined,
  progress: Progress,
): Promise<Prepared> {
  if (requested !== "process") {
    try {
      if (line && line !== DEFAULT_LINE) {
        throw new NssaError("docker-unavailable", `The image has CometBFT ${DEFAULT_LINE}, not ${line}.`, {
          hint: "Run this localnet with RUNTIME=process.",
        });
      }
      await findEngine();
      await ensureImage(progress);
      return { runtime: "docker", line: DEFAULT_LINE };
    } catch (error) {
      if (requested) throw error;
      const [reason, ...details] = messageOf(error).split("\n");
      progress(
        `${[reason, details.at(-1)?.trim()].filter(Boolean).join(" ")} Running the nodes as processes.`,
      );
    }
  }
  return { runtime: "process", line: (await findCometbft({ line, progress })).line };
}
