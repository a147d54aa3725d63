// check-imports.js [FOLDER]: imports go one way, make no circle, and keep the machine out of consensus.
import { findCircles } from "./imports/circles.js";
import { consensusProblems } from "./imports/consensus.js";
import { layerProblems } from "./imports/layers.js";
import { readModules } from "./imports/modules.js";

const modules = readModules(process.argv[2] ?? "src");
const problems = [
  ...[...modules.values()].flatMap((module) => [...layerProblems(module), ...consensusProblems(module)]),
  ...findCircles(modules).map((circle) => `These import each other in a circle: ${circle.join(" -> ")}`),
];
for (const problem of problems) console.error(problem);
process.exitCode = problems.length > 0 ? 1 : 0;
