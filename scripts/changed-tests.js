// changed-tests.js COMMIT [--slow]: lists the test files that the changes since that commit could affect.
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { touchedTests } from "./changes/touched.js";

function git(...args) {
  try {
    return execFileSync("git", args, { encoding: "utf8" }).split("\0").filter(Boolean);
  } catch {
    // Git has said why.
    process.exit(1);
  }
}

const [since, flag] = process.argv.slice(2);
const untracked = git("ls-files", "-z", "--others", "--exclude-standard");
const changed = [
  ...git("diff", "-z", "--name-only", "--no-renames", "--end-of-options", since, "--"),
  ...untracked,
];
const files = [...git("ls-files", "-z"), ...untracked].filter((file) => existsSync(file));

const { tests, untraced } = touchedTests(".", files, changed);
const chosen = tests.filter(
  (test) => flag === "--slow" || !test.endsWith(".slow.test.ts") || changed.includes(test),
);
if (untraced.length > 0) console.error(`Any test may depend on ${untraced[0]}.`);
console.error(`Files changed since ${since}: ${changed.length}. Test files to run: ${chosen.length}.`);
if (chosen.length < tests.length)
  console.error(`Slow ones that SLOW=1 would add: ${tests.length - chosen.length}.`);
for (const test of chosen) console.log(test);
