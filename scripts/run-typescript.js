// Runs a TypeScript entry point from bench/ or test/, which Node 20 cannot load itself. Its imports of src/
// are pointed at dist/, so that what runs is the build that ships.
import { basename, relative, resolve, sep } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";

const [entry] = process.argv.splice(2, 1);
const outfile = resolve("node_modules", ".cache", "nssa", basename(entry).replace(/\.ts$/, ".mjs"));

const useBuiltSource = {
  name: "use-built-source",
  setup(bundler) {
    bundler.onResolve({ filter: /^\./ }, ({ path, resolveDir }) => {
      const [folder, ...rest] = relative(".", resolve(resolveDir, path)).split(sep);
      return folder === "src"
        ? { path: pathToFileURL(resolve("dist", ...rest)).href, external: true }
        : undefined;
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
