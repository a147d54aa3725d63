// What a file uses when it runs: what it imports, the files that it names, and the commands that it calls.

import { readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { entryModule } from "../built-source.js";
import { nodesOf, readModule } from "../imports/modules.js";

const CLI = "bin/nssa";
const MAIN = "src/cli/main.ts";
const COMMANDS = "src/cli/commands/";
const DEFINES_PATHS = "src/system/paths.ts";

const sourceOf = (path) => path.replace(/^dist(\/|$)/, "src$1").replace(/^(src\/.*)\.js$/, "$1.ts");

function literalsIn(program) {
  return [...nodesOf(program)].flatMap(([node, parent]) => {
    if (node.type === "TemplateElement") return [node.value.cooked];
    return node.type === "StringLiteral" && parent.source !== node ? [node.value] : [];
  });
}

/** The paths in `packagePath("a", "b")` and `compiledPath("a/b.js")`, as far as they are spelt out. */
function packagePathsIn(program) {
  return [...nodesOf(program)].flatMap(([{ callee, arguments: args }]) => {
    const root = { packagePath: ".", compiledPath: "dist" }[callee?.name];
    if (typeof root !== "string") return [];
    const computed = args.findIndex(({ type }) => type !== "StringLiteral");
    const parts = args.slice(0, computed < 0 ? undefined : computed).map(({ value }) => value);
    return parts.length > 0 ? [posix.join(root, ...parts)] : [];
  });
}

export class Uses {
  #root;
  #files;
  #read = new Map();

  /** `files` are paths under `root`. */
  constructor(root, files) {
    [this.#root, this.#files] = [root, new Set(files)];
  }

  /** Every file whose change could change the result of `test`. */
  of(test) {
    const used = new Set();
    const words = new Set();
    const visited = new Set();
    const visit = (file) => {
      if (visited.has(file) || !this.#files.has(file)) return;
      visited.add(file);
      used.add(file);
      const facts = this.#factsOf(file);
      for (const word of facts.words) words.add(word);
      for (const data of facts.reads) used.add(data);
      facts.runs.forEach(visit);
      // Whatever loads the CLI as a module gets every command.
      if (facts.runs.includes(MAIN)) this.#inFolder(COMMANDS).forEach(visit);
    };
    visit(test);
    // The CLI loads only the command that it is given, and a command may start others.
    for (let before = 0; used.has(CLI) && before !== visited.size; ) {
      before = visited.size;
      visit(MAIN);
      for (const word of [...words]) visit(`${COMMANDS}${word}.ts`);
    }
    return used;
  }

  #inFolder(folder) {
    return [...this.#files].filter((file) => file.startsWith(folder));
  }

  #factsOf(file) {
    if (!this.#read.has(file)) this.#read.set(file, this.#readFacts(file));
    return this.#read.get(file);
  }

  #readFacts(file) {
    const wordsOf = (text) => text.match(/[a-z]+/g) ?? [];
    if (!/\.[jt]s$/.test(file)) {
      const text = file.endsWith(".md") ? readFileSync(join(this.#root, file), "utf8") : "";
      return { runs: [], reads: [], words: (text.match(/```sh\n[^`]*/g) ?? []).flatMap(wordsOf) };
    }
    const { program, imports } = readModule(this.#root, file);
    const literals = literalsIn(program);
    const near = (path) => posix.join(posix.dirname(file), path);
    const paths = file === DEFINES_PATHS ? [] : packagePathsIn(program).map(sourceOf);
    const spelt = literals.filter((text) => /\w[./]/.test(text)).flatMap((text) => [text, near(text)]);
    const named = [...paths, ...spelt];
    const folders = [...paths.map((path) => `${path}/`), ...spelt.filter((text) => text.endsWith("/"))];
    const imported = imports.flatMap(({ specifier = "", file, isType }) => {
      const entry = entryModule(specifier);
      if (entry) return [sourceOf(`src/${entry}`)];
      return file && !isType ? [sourceOf(file), near(specifier)] : [];
    });
    const inFolders = file === MAIN ? [] : folders.flatMap((folder) => this.#inFolder(folder));
    return {
      runs: [...imported, ...named.map(sourceOf), ...inFolders.filter((each) => /\.[jt]s$/.test(each))],
      reads: inFolders,
      // In src/, a word names a command only where the CLI is started.
      words: !file.startsWith("src/") || paths.includes(CLI) ? literals.flatMap(wordsOf) : [],
    };
  }
}
