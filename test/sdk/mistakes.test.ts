// Each body is built as `nssa program build` builds it, and must fail at the line marked `// here`.
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { beforeAll, expect, test } from "vitest";
import { BUILT_INS } from "../../src/programs/index.js";
import { formatId } from "../../src/protocol/ids.js";
import { isProgramDefinition } from "../../src/sdk/program.js";
import { compiledPath, packagePath } from "../../src/system/paths.js";
import { run } from "../support/cli.js";
import { tempDir } from "../support/temp.js";

const MISTAKES: Record<string, [body: string, message: string]> = {
  "an if": ["if (flag) a.clear(); // here", "JavaScript `if`"],
  "an if in a helper": [
    "const helper = (x: any) => {\nif (x) a.clear(); // here\n};\nhelper(n);",
    "JavaScript `if`",
  ],
  "a ternary": ["a.setBalance(n.gt(1) ? 1 : 2); // here", "JavaScript `?:`"],
  "an &&": ['assert(flag && n.gt(1), "x"); // here', "JavaScript `&&`"],
  "an ||": ["a.setBalance(n || m); // here", "JavaScript `||`"],
  "a !": ["a.write(Cell, { value: n, on: !a.read(Cell).on }); // here", "JavaScript `!`"],
  "an ===": ["a.write(Cell, { value: n, on: n === m }); // here", "JavaScript comparison"],
  "a !== of ids": ["const differ = a.id !== b.id; // here", "JavaScript comparison"],
  "an == with a constant": ["const isFive = 5n == n; // here", "JavaScript comparison"],
  "an includes": ["[1n, 2n].includes(n); // here", "JavaScript comparison"],
  "a Boolean()": ["Boolean(flag); // here", "JavaScript `Boolean`"],
  "a filter": ["[a, b].filter((x) => x.read(Cell).on); // here", "JavaScript `filter`"],
  "a switch": ["switch (n) { // here\ncase 1n: a.clear();\n}", "JavaScript `switch`"],
  "a traced case": ["switch (true) {\ncase n.gt(1): a.clear(); // here\n}", "JavaScript `switch`"],
  "a while": ["while (n.gt(1)) a.clear(); // here", "JavaScript loop condition"],
  "a do-while": ["do a.clear();\nwhile (flag); // here", "JavaScript loop condition"],
  "a for up to a word": ["for (let i = 0; i < n; i++) a.clear(); // here", "JavaScript operator"],
  arithmetic: ["a.setBalance(n + 1n); // here", "JavaScript operator"],
  // biome-ignore lint/suspicious/noTemplateCurlyInString: it is source text
  "a template string": ["assert(flag, `only ${n}`); // here", "template string"],
  "a reassignment in when": [
    "let x = n;\nwhen(flag, () => {\nx = m; // here\n});\na.setBalance(x);",
    "x is changed inside",
  ],
  "a plain counter in otherwise": [
    "let fee = 1;\nwhen(flag, () => {}).otherwise(() => fee++); // here\na.setBalance(fee);",
    "fee is changed inside",
  ],
  "a reassignment by a helper that when calls": [
    "let x = n;\nconst raise = () => {\n[x] = [m]; // here\n};\nwhen(flag, raise);",
    "x is changed inside",
  ],
  "a reassigned parameter": ["((x) => when(flag, () => (x = m)))(n); // here", "x is changed inside"],
  "a property set in when": [
    "const o = { x: n };\nwhen(flag, () => {\no.x = m; // here\n});",
    "o is changed inside",
  ],
  "a push in when": [
    "const all = [n];\nwhen(flag, () => {\nall.push(m); // here\n});",
    "all is changed inside",
  ],
  "a helper that changes its parameter in when": [
    "const o = { fee: 1 };\nconst raise = (p) => {\np.fee += 1; // here\n};\nwhen(flag, () => raise(o));",
    "p is changed inside",
  ],
  "a change through an alias in when": [
    "const all = [1];\nwhen(flag, () => {\nconst same = all;\nsame.push(2); // here\n});",
    "same is changed inside",
  ],
  "a method that changes this in when": [
    "const o = new (class {\ncount = 0;\nbump() { this.count++; } // here\n})();\nwhen(flag, () => o.bump());",
    "this is changed inside",
  ],
  "Object.assign in when": [
    "const o = { fee: 1 };\nwhen(flag, () => {\nObject.assign(o, { fee: 2 }); // here\n});",
    "o is changed inside",
  ],
  "a value carried out of when": [
    "const o: any = {};\nwhen(flag, () => void Reflect.set(o, 'x', n.add(1)));\na.setBalance(o.x); // here",
    "made inside a `when`",
  ],
  "an async branch": ["when(flag, async () => a.clear()); // here", "cannot be async"],
  "a branch that returns a promise": [
    "when(flag, () => Promise.resolve().then(() => a.clear())); // here",
    "cannot be async",
  ],
  "a value of another instruction": ["a.setBalance(leaked.word); // here", "belongs to subject.first"],
  "an account of another instruction": ["leaked.account.clear(); // here", "belongs to subject.first"],
  "a loop that outgrows the limit": [
    "let x = n;\nfor (let i = 0; i < 500; i++)\nx = x.add(m); // here\na.setBalance(x);",
    "basic steps (add, sub, compare, select, assert), where the limit is",
  ],
  "too many calls": [
    "for (let i = 0; i < 30; i++)\ncall(authenticatedTransfer).Initialize({ account: a }); // here",
    "30 chained calls, where the limit is",
  ],
  "an endless loop of operations": ["for (;;)\nn.add(1); // here", "cannot fit the limits"],
  "an endless loop of nothing": ["while (true) {} // here", "still looping"],
  "endless recursion": [
    "const again = (): never => again(); // here\nagain();",
    "threw while it was being built",
  ],
  "a mistake that the author catches": ["try {\nif (flag) a.clear(); // here\n} catch {}", "JavaScript `if`"],
  "a throw for a failed call": [
    'when(flag, () => {\nthrow new Error("no"); // here\n});',
    "threw while it was being built: no",
  ],
  "a forgotten assert": ["n.gt(m); // here", "condition is never used"],
  "a plain condition": ['assert(true, "x"); // here', "must be a traced Bool"],
  "a late otherwise": [
    "const w = when(flag, () => {});\na.clear();\nw.otherwise(() => {}); // here",
    "straight after",
  ],
  "an assigned balance": ["a.balance = n; // here", "threw while it was being built"],
  "an assigned field": ["a.read(Cell).value = n; // here", "threw while it was being built"],
  "a negative constant": ["n.add(-1); // here", "Expected a word"],
  "a rounded constant": ["n.add(1e18); // here", "Expected a word"],
  "an id as a word": ["n.add(a.id); // here", "got a traced Id"],
  "a missing field": ["a.write(Cell, { value: n }); // here", "Cell needs on"],
  "a constant that its field cannot hold": [
    'a.write(layout("B", { x: u8 }), { x: 256 }); // here',
    "must fit a u8",
  ],
  "arms of two types": ["select(flag, n, a.id); // here", "differ in type"],
  "a select of accounts": ["select(flag, a, b); // here", "cannot pick an object"],
  "two layouts of one name": [
    'a.write(Cell, { value: n, on: true });\nb.write(layout("Cell", { x: u8 }), { x: 1 }); // here',
    "Two layouts are named Cell",
  ],
  "a match that lacks a case": [
    'a.read(union("any", [Cell, layout("B", {})])).match({ Cell: () => {} }); // here',
    "needs B",
  ],
  "a joined blob": [
    'a.write(layout("B", { x: text, y: text }), { x: note, y: "" }); // here',
    "cannot split or join",
  ],
  "a hash of text": ["hash(note); // here", "cannot hash text"],
  "a hash of too much": ["hash(a.id, a.id, a.id, a.id, a.id); // here", "this has 10"],
  "an unknown instruction": ["call(authenticatedTransfer).Send({}); // here", 'no instruction "Send"'],
  "one account twice in a call": [
    "call(authenticatedTransfer).Transfer({ sender: a, recipient: a }, { amount: n }); // here",
    "one account twice",
  ],
  "the program's own id": ["a.id.eq(subject.id); // here", "depends on its own code"],
  "a message with a line break": ['assert(flag, "a\\nb"); // here', "must be one line"],
  "a syntax error": ["const = ; // here", "Unexpected token"],
  "a missing import": ['import("./absent.js"); // here', "Could not resolve"],
};

const SOUND = {
  "objects made and changed in one branch":
    "const raise = (p) => { p.fee++; };\nclass Box { constructor() { this.fee = 0; } }\n" +
    "when(flag, () => {\nconst [o, all] = [{ fee: 1 }, [3, 1].map((x) => x)];\nraise(o);\nraise(new Box());\n[all[0], o.fee] = [5, 6];\n" +
    "a.setBalance(n.add(o.fee + all.sort()[0]));\n});",
  "plain conditions and loops": `
    const fees = [1, 2, 3].filter((fee) => fee !== 2 && !Number.isNaN(fee));
    let total = n;
    outer: for (const fee of fees) { if (fee > 1) continue outer; total = total.add(fee) }
    fees.forEach((fee) => { total = total.add(fee ? 1 : 2) });
    switch (fees.length) { case(2): a.setBalance(total) }`,
  "a value that may be absent": `
    const pay = (bonus?: any) => a.setBalance(bonus === undefined ? n : (bonus ?? m));
    pay(); pay(m);`,
  "variables of the branch itself": `
    let x = n;
    when(flag, () => {
      let x = m
      const parts = [n]
      parts.push(m)
      parts.forEach((part) => x = x.add(part))
      a.setBalance(x)
    });
    x = x.add(1);
    b.setBalance(x);`,
  "a word's own add in a branch": "const o = { n }; when(flag, () => a.setBalance(o.n.add(m)));",
  "a predicate that is a whole arrow": "[1].filter((x) => [2].some(() => (x = 3) > 0)); a.clear();",
};

const sourceOf = (body: string) => `
import { authenticatedTransfer } from "nssa-chain/programs";
import { assert, bool, call, hash, instruction, layout, program, select, text, u8, u128, union, when } from "nssa-chain/sdk";
interface Leaked { word?: unknown; account?: unknown }
const Cell = layout("Cell", { value: u128, on: bool });
const leaked: Leaked = {};
export const subject = program("subject", {
  first: instruction({ accounts: ["a"] }, ({ a }) => void Object.assign(leaked, { word: a.balance, account: a })),
  second: instruction({ accounts: ["a", "b"], args: { n: u128, m: u128, flag: bool, note: text } }, ({ a, b }, args) => {
const { n, m, flag, note } = args;
[n.add(0), m.add(0), flag.toWord(), b.write(layout("Note", { note: text }), { note })];
${body}
  }),
});
`;

const BUILD_ALL = `
const { programsAt } = await import(process.argv[1]);
const { formatId } = await import(process.argv[2]);
const results = {};
for (const file of process.argv.slice(3)) {
  results[file] = await programsAt(file)
    .then((programs) => ({ ids: Object.fromEntries(programs.map(({ name, id }) => [name, formatId(id)])) }))
    .catch(({ code, message }) => ({ code, message }));
}
console.log(JSON.stringify(results));
`;

const folder = tempDir();
const fileOf = (name: string) => join(folder, `${Buffer.from(name).toString("hex")}.ts`);
const examples = readdirSync(packagePath("examples")).map((name) =>
  packagePath("examples", name, "program.ts"),
);
const builtIns = join(folder, "programs", "index.ts");
let results: Record<string, { ids?: object; code?: string; message?: string }>;

beforeAll(async () => {
  const bodies = [
    ...Object.entries(MISTAKES).map(([name, [body]]) => [name, body] as const),
    ...Object.entries(SOUND),
  ];
  for (const [name, body] of bodies) writeFileSync(fileOf(name), sourceOf(body));

  // The built-ins as an author would have them: outside the package, and importing its SDK by name.
  cpSync(packagePath("src", "programs"), join(folder, "programs"), { recursive: true });
  for (const name of readdirSync(join(folder, "programs"))) {
    const file = join(folder, "programs", name);
    const source = readFileSync(file, "utf8").replace('"../sdk/index.js"', '"nssa-chain/sdk"');
    writeFileSync(file, source.replaceAll('"../', `"${compiledPath("/")}`));
  }

  const modules = ["toolchain/programs.js", "protocol/ids.js"].map(
    (name) => pathToFileURL(compiledPath(name)).href,
  );
  const files = [...bodies.map(([name]) => fileOf(name)), ...examples, builtIns];
  const { stdout, stderr } = await run(process.execPath, [
    "--input-type=module",
    "-e",
    BUILD_ALL,
    ...modules,
    ...files,
  ]);
  expect(stderr).toBe("");
  results = JSON.parse(stdout);
});

test.each(Object.entries(MISTAKES))("%s is a compile error at the author's line", (name, [body, message]) => {
  const line =
    sourceOf(body)
      .split("\n")
      .findIndex((text) => text.endsWith("// here")) + 1;
  const result = results[fileOf(name)]!;
  expect(result).toMatchObject({ code: "compile-error", message: expect.stringContaining(message) });
  expect(result.message).toContain(`${fileOf(name)}:${line}: `);
});

test.each(Object.keys(SOUND))("the checks leave %s alone", (name) => {
  expect(results[fileOf(name)]).toEqual({ ids: { subject: expect.any(String) } });
});

const idsOf = (programs: readonly { name: string; id: Uint8Array }[]) =>
  Object.fromEntries(programs.map(({ name, id }) => [name, formatId(id)]));

test("the built-ins pass the same checks, which change no id", () => {
  expect(results[builtIns]).toEqual({ ids: idsOf(BUILT_INS) });
});

test("the examples pass the same checks, which change no id", async () => {
  expect(examples).toHaveLength(6);
  for (const file of examples)
    expect(results[file]).toEqual({
      ids: idsOf(Object.values(await import(file)).filter(isProgramDefinition)),
    });
});
