/** Each folder of src/ may import only from those before it. docs/architecture.md gives their jobs. */
export const LAYERS = [
  ["platform"],
  ["curve", "protocol", "state", "vm", "ledger", "staking", "governance"],
  ["system", "secrets", "store"],
  ["compiler", "sdk", "programs", "zk"],
  ["genesis", "app", "abci"],
  ["client", "wallet", "explorer", "faucet"],
  ["node", "network", "localnet"],
  ["testing", "toolchain", "conformance", "devnode"],
  ["cli", "index.ts"],
].flat();

export const layerOf = (file) => file.split("/")[0];

export function layerProblems({ file, imports }) {
  const rank = LAYERS.indexOf(layerOf(file));
  if (rank < 0) return [`${file}: its folder has no place in scripts/imports/layers.js`];
  return imports
    .filter((imported) => imported.file && LAYERS.indexOf(layerOf(imported.file)) > rank)
    .map((imported) => `${file}:${imported.line}: ${layerOf(file)} may not import ${layerOf(imported.file)}`);
}
