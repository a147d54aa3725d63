// Every node must get the same result from the rules, so they may not ask the machine anything.
import { layerOf } from "./layers.js";
import { nodesOf, reportLines } from "./modules.js";

export const CONSENSUS_FOLDERS = [
  "curve",
  "protocol",
  "state",
  "vm",
  "ledger",
  "staking",
  "governance",
  "programs",
  "zk/verify",
  "app/blocks",
];

/** They wrap files, timers and randomness. The rules may name their types, and call nothing there. */
const MACHINE_LAYERS = ["system", "secrets", "store"];

/** A list of what is allowed, so that "fs" is refused along with "node:fs". */
const PACKAGES = /^(@noble\/(ciphers|curves|hashes)|@scure\/base|mcl-wasm|protobufjs)(\/|$)/;

const GLOBALS = {
  "a clock": ["Date", "Temporal", "performance", "setTimeout", "setInterval", "setImmediate"],
  randomness: ["crypto"],
  "the locale": ["Intl"],
  "the machine": ["process", "globalThis", "global", "require", "fetch", "navigator"],
};

/** These are refused as members and imports too: `Math.random`, `utils.randomSecretKey`, `text.localeCompare`. */
const NAMES = {
  randomness: /^(random([A-Z].*)?|getRandomValues|keygen)$/,
  "the locale": /^(localeCompare|toLocale.*)$/,
};

function importProblem({ specifier, file, isType }) {
  if (specifier === undefined) return "import a computed name";
  if (!file) return PACKAGES.test(specifier) ? undefined : `import ${specifier}`;
  return MACHINE_LAYERS.includes(layerOf(file)) && !isType ? `import ${layerOf(file)}` : undefined;
}

function nameProblem(node, parent) {
  if (node.type === "MetaProperty") return "use the machine (import.meta)";
  if (node.type !== "Identifier") return undefined;
  const isMember = !parent.computed && !parent.shorthand && [parent.property, parent.key].includes(node);
  const what =
    Object.keys(NAMES).find((kind) => NAMES[kind].test(node.name)) ??
    Object.keys(GLOBALS).find((kind) => !isMember && GLOBALS[kind].includes(node.name));
  return what && `use ${what} (${node.name})`;
}

export function consensusProblems({ file, program, imports }) {
  if (!CONSENSUS_FOLDERS.some((folder) => file.startsWith(`${folder}/`))) return [];
  const found = [
    ...imports.map((imported) => [imported.line, importProblem(imported)]),
    ...[...nodesOf(program)].map(([node, parent]) => [node.loc.start.line, nameProblem(node, parent)]),
  ];
  return reportLines(file, "consensus rules may not", found);
}
