// check-imports.js [SOURCE [BENCH]]: imports go one way, make no circle, and keep the machine out of consensus;
// and only one module writes to the terminal.
import { findCircles } from "./imports/circles.js";
import { consensusProblems } from "./imports/consensus.js";
import { layerProblems } from "./imports/layers.js";
import { readModules } from "./imports/modules.js";
import { terminalProblems } from "./imports/terminal.js";

const [source, bench] = process.argv.length > 2 ? process.argv.slice(2) : ["src", "bench"];
const modules = readModules(source);
const benchModules = bench ? [...readModules(bench).values()] : [];
const problems = [
  ...[...modules.values()].flatMap((module) => [
    ...layerProblems(module),
    ...consensusProblems(module),
    ...terminalProblems(module),
  ]),
  ...benchModules.flatMap((module) => terminalProblems({ ...module, file: `bench/${module.file}` })),
  ...findCircles(modules).map((circle) => `These import each other in a circle: ${circle.join(" -> ")}`),
];
for (const problem of problems) console.error(problem);
process.exitCode = problems.length > 0 ? 1 : 0;
