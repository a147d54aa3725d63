// Whether two labels could be taken for each other, by Unicode's table of confusable characters (UTS 39).
import { createRequire } from "node:module";

let toPrototypes: ((text: string) => string) | undefined;

/** A letter that looks like another in one case may not in the other, so both are tried. */
export function looksAlike(a: string, b: string): boolean {
  return skeleton(a) === skeleton(b) || skeleton(a.toLowerCase()) === skeleton(b.toLowerCase());
}

function skeleton(text: string): string {
  // Loaded here, since most commands give no label.
  toPrototypes ??= createRequire(import.meta.url)("unhomoglyph") as (text: string) => string;
  const visible = text.normalize("NFKD").replace(/\p{Default_Ignorable_Code_Point}/gu, "");
  return toPrototypes(visible).normalize("NFD").toLowerCase().replace(/ +/g, " ").trim();
}
