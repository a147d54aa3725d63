import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { generateGenesis, loadGenesisConfig, readGenesisFile } from "../../../src/genesis/index.js";
import { damageText } from "../damage.js";
import { directory, readOrRefuse, runCases, samples } from "../target.js";

const { genesis, config } = samples as { genesis: string; config: string };
const file = join(directory, "network.toml");
const readConfig = () => generateGenesis(loadGenesisConfig({ file }));

// Compiling the built-in programs is no part of any one case.
writeFileSync(file, config);
readConfig();

await runCases(async (random) => {
  const isConfig = random.chance(50);
  writeFileSync(file, damageText(random, isConfig ? config : genesis));
  const outcome = await readOrRefuse(isConfig ? readConfig : () => readGenesisFile(file));
  return `${isConfig ? "config" : "genesis"} ${outcome === "read" ? "read" : "refused"}`;
});
