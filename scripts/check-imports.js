// Each folder of src/ may import only from the rows above its own, and from folders before it in its row.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";

const LAYERS = [
  ["wasm", "protocol", "system"],
  ["vm", "store"],
  ["sdk", "zk"],
  ["programs"],
  ["ledger", "staking"],
  ["genesis", "app"],
  ["abci"],
  ["client", "wallet", "explorer", "network", "testing", "devnode"],
  ["cli", "index.ts"],
].flat();

const layerOf = (path) => relative("src", path).split(sep)[0].replace(/\.js$/, ".ts");

const problems = [];
for (const entry of readdirSync("src", { recursive: true })) {
  if (!entry.endsWith(".ts")) continue;
  const file = join("src", entry);
  const rank = LAYERS.indexOf(layerOf(file));
  if (rank < 0) problems.push(`${file}: its folder has no place in scripts/check-imports.js`);
  for (const [, path] of readFileSync(file, "utf8").matchAll(/(?:from|import)\s*\(?"(\.\.\/[^"]*)"/g)) {
    const imported = layerOf(join(dirname(file), path));
    if (LAYERS.indexOf(imported) > rank)
      problems.push(`${file}: ${layerOf(file)} may not import ${imported}`);
  }
}
for (const problem of problems) console.error(problem);
process.exitCode = problems.length > 0 ? 1 : 0;
