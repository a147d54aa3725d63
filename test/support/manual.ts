import { readdirSync, readFileSync } from "node:fs";
import { packagePath } from "../../src/system/paths.js";

/** Every page under docs/, by its path in the checkout. */
export const MANUAL = readdirSync(packagePath("docs"), { recursive: true, encoding: "utf8" })
  .filter((name) => name.endsWith(".md"))
  .map((name) => `docs/${name}`)
  .sort();

export const textOf = (page: string) => readFileSync(packagePath(page), "utf8");
