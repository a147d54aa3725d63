// The process that keys.ts starts. Each line that it prints is the arguments of a `Progress`.
import { constants, getPriority, setPriority } from "node:os";
import { messageOf } from "../protocol/errors.js";
import { print, printNotice } from "../system/terminal.js";
import { localKeySet } from "../zk/keys/index.js";

setPriority(Math.max(getPriority(), constants.priority.PRIORITY_BELOW_NORMAL));
try {
  await localKeySet({
    progress: (step, fraction) => print(JSON.stringify(fraction === undefined ? [step] : [step, fraction])),
  });
} catch (error) {
  printNotice(messageOf(error).replaceAll("\n", " "));
  process.exitCode = 1;
}
