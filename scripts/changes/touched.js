import { Uses } from "./uses.js";

const TEST = /^(test|examples)\/.*\.test\.ts$/;
/** They have make targets of their own. */
const APART = /^test\/(chaos|docker|package)\//;
const SHARED_BY_ALL = /^(package(-lock)?\.json|tsconfig.*\.json|Makefile|test\/support\/each-file\.ts)$/;

/** The tests that use a changed file. If one cannot be traced to any test, that is all of them. */
export function touchedTests(root, files, changed) {
  const uses = new Uses(root, files);
  const users = files.filter((file) => TEST.test(file)).map((test) => ({ test, used: uses.of(test) }));
  const isTraced = (file) => users.some(({ used }) => used.has(file));
  const isRemovedTest = (file) => TEST.test(file) && !files.includes(file);
  const untraced = changed.filter(
    (file) => SHARED_BY_ALL.test(file) || !(isTraced(file) || isRemovedTest(file)),
  );
  const touched = users.filter(({ used }) => untraced.length > 0 || changed.some((file) => used.has(file)));
  return { tests: touched.map(({ test }) => test).filter((test) => !APART.test(test)), untraced };
}
