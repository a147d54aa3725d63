import { readFileSync } from "node:fs";
import { BaseSequencer, type TestSpecification } from "vitest/node";

/** What takes long: networks, pages of the manual, proofs and a browser. */
const COSTS =
  /startLocalnet|localnetSite|runDocsPage|nssaInForeground|networkToJoin|proveAll|makeWorld|private: true/;

function rank({ moduleId }: TestSpecification) {
  return 2 * Number(moduleId.endsWith(".slow.test.ts")) + Number(COSTS.test(readFileSync(moduleId, "utf8")));
}

/** Vitest goes by size in a new clone. A short file that starts a network would come last, and run alone. */
export class LongestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]) {
    return (await super.sort(files)).sort((a, b) => rank(b) - rank(a));
  }
}
