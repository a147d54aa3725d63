import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { readAppConfig } from "../../../src/node/home/app-config.js";
import { genesisFile, openHome } from "../../../src/node/home/home.js";
import { parseJson, readTextFile } from "../../../src/system/editable.js";
import { parseKeyManifest } from "../../../src/zk/keys/manifest.js";
import { GOLDEN } from "../../golden/layout.js";
import { damageText } from "../damage.js";
import { directory, readOrRefuse, runCases } from "../target.js";

cpSync(join(GOLDEN, "home"), directory, { recursive: true });
const { keys } = JSON.parse(readFileSync(genesisFile(directory), "utf8")).app_state;
writeFileSync(join(directory, "manifest.json"), JSON.stringify(keys));

const files = Object.entries({
  "node.json": () => openHome(directory),
  "config/app.toml": () => readAppConfig(directory),
  "manifest.json": (path: string) => parseKeyManifest(parseJson(readTextFile(path), path)),
}).map(([name, read]) => ({
  path: join(directory, name),
  text: readFileSync(join(directory, name), "utf8"),
  read,
}));

await runCases((random) => {
  const { path, text, read } = random.pick(files);
  writeFileSync(path, damageText(random, text));
  return readOrRefuse(() => read(path));
});
