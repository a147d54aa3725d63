import { fileStem } from "../../src/zk/keys/names.js";
import type { KeysMade } from "../jobs/make-keys.js";
import { figure, type Measure } from "../report.js";

export const keys: Measure = {
  name: "keys",
  isOptional: true,
  method: "Compiles the three circuits and makes their local keys, into an empty cache.",
  async run(scope) {
    const made = await scope.job<KeysMade>("make-keys", {}, { NSSA_CACHE_DIR: scope.folder() });
    const figures = [
      figure("keys.compile", "Compiling the circuits", made.compileMs / 1000, "s"),
      figure("keys.setup", "Making their keys", made.setupMs / 1000, "s"),
      ...made.circuits.flatMap(({ name, constraints, keyBytes }) => [
        figure(`keys.${name}.constraints`, `${fileStem(name)}: constraints`, constraints, ""),
        figure(`keys.${name}.size`, `${fileStem(name)}: proving key`, keyBytes / 1e6, "MB"),
      ]),
    ];
    return { figures, details: made };
  },
};
