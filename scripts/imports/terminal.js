// One module escapes all that reaches the terminal, so no other may write there, or let a child do so.
import { nodesOf, reportLines } from "./modules.js";

const TERMINAL = "system/terminal.ts";
/** It replaces `console.log`, to collect what snarkjs says. */
const CONSOLE_REPLACER = "zk/ceremony/snarkjs-process.ts";

/** They would give the streams another name. */
const MODULES = /^(node:)?(console|process|tty)$/;
const STREAMS = ["stdout", "stderr"];
const DESCRIPTOR_WRITERS = /^(write|writev|writeFile|appendFile)(Sync)?$/;
/** Unless `stdio` says otherwise, their child writes to our streams. */
const SHARING_SPAWNERS = ["fork", "execSync", "execFileSync"];

/** The name in `a.name`, `a["name"]` or `{ name: … }`. */
function keyOf(node) {
  const key = node.property ?? node.key;
  return key?.type === "Identifier" && !node.computed ? key.name : key?.value;
}

function isGlobal(node, name) {
  if (node?.type === "Identifier") return node.name === name;
  return ["globalThis", "global"].includes(node?.object?.name) && keyOf(node) === name;
}

const isOurDescriptor = (node) => node?.type === "NumericLiteral" && [1, 2].includes(node.value);

function globalProblem(node, parent) {
  const isKey = !parent?.computed && !parent?.shorthand && [parent?.property, parent?.key].includes(node);
  if (isKey) return undefined;
  if (isGlobal(node, "console")) return "use console";
  if (!isGlobal(node, "process")) return undefined;
  const keys = parent.object === node ? [keyOf(parent)] : (parent.id?.properties?.map(keyOf) ?? []);
  const stream = keys.find((key) => STREAMS.includes(key));
  return stream && `use process.${stream}`;
}

function stdioProblem(node) {
  if (node.type !== "ObjectProperty" || keyOf(node) !== "stdio") return undefined;
  const isShared = ([part]) => part.value === "inherit" || isOurDescriptor(part);
  return [...nodesOf(node.value)].some(isShared) ? "write, so pipe the child's stdio" : undefined;
}

function callProblem({ type, callee, arguments: args }) {
  if (type !== "CallExpression") return undefined;
  const name = callee.name ?? keyOf(callee);
  if (DESCRIPTOR_WRITERS.test(name) && args.length > 1 && isOurDescriptor(args[0]))
    return `write to descriptor ${args[0].value}`;
  if (callee.name === "pino" ? args.length < 2 : callee.object?.name === "pino" && name === "destination")
    return "let pino write";
  const hasStdio = args.some((arg) => arg.properties?.some((property) => keyOf(property) === "stdio"));
  return SHARING_SPAWNERS.includes(callee.name) && !hasStdio ? "write, so pipe the child's stdio" : undefined;
}

export function terminalProblems({ file, program, imports }) {
  if (file === TERMINAL) return [];
  const nodes = [...nodesOf(program)];
  const replaced = nodes.filter(
    ([node]) => file === CONSOLE_REPLACER && node.type === "AssignmentExpression",
  );
  const found = [
    ...imports.map(({ line, specifier }) => [line, MODULES.test(specifier) && `import ${specifier}`]),
    ...nodes
      .filter(([, parent]) => !replaced.some(([{ left }]) => left === parent))
      .map(([node, parent]) => [
        node.loc.start.line,
        globalProblem(node, parent) ?? stdioProblem(node) ?? callProblem(node),
      ]),
  ];
  return reportLines(file, `only ${TERMINAL} may`, found);
}
