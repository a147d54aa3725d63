// Runs a TypeScript entry point from bench/ or test/, which Node 20 cannot load itself. Its imports of src/
// are pointed at dist/, so that what runs is the build that ships.
import { basename, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";
import { builtFile } from "./built-source.js";

const [entry] = process.argv.splice(2, 1);
const outfile = resolve("node_modules", ".cache", "nssa", basename(entry).replace(/\.ts$/, ".mjs"));

const useBuiltSource = {
  name: "use-built-source",
  setup(bundler) {
    bundler.onResolve({ filter: /^\./ }, ({ path, resolveDir }) => {
      const built = builtFile(".", resolveDir, path);
      return built && { path: pathToFileURL(built).href, external: true };
    });
  },
};

await build({
  entryPoints: [entry],
  outfile,
  bundle: true,
  format: "esm",
  platform: "node",
  packages: "external",
  plugins: [useBuiltSource],
});
await import(pathToFileURL(outfile).href);
