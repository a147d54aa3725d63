// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are shell scripts
import { writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { describe, expect, test } from "vitest";
import { packagePath } from "../../src/system/paths.js";
import { createWalletHome } from "../../src/wallet/index.js";
import { nssa, run } from "../support/cli.js";
import { tempDir } from "../support/temp.js";

const home = tempDir();
await createWalletHome(home, { public: ["dave", "dora", "erin"] });
const env = {
  PATH: `${packagePath("bin")}${delimiter}${process.env.PATH}`,
  HOME: tempDir(),
  NSSA_WALLET_HOME_DIR: home,
};

// Each loads the script, and prints what its shell would offer at the end of $LINE.
const DRIVERS = {
  bash: 'source "$SCRIPT"; read -ra COMP_WORDS <<<"$LINE"; COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _nssa; printf "%s\\n" "${COMPREPLY[@]}"',
  zsh: 'compdef() {}; compadd() { print -l -- ${(M)@:#$PREFIX*} }; source "$SCRIPT"; words=(${=LINE}); CURRENT=$#words; PREFIX=$words[-1]; _nssa',
  fish: 'source "$SCRIPT"; complete -C "$LINE" | string replace -r "\\t.*" ""',
};

// Every machine has bash. CI installs the other two, and names all three.
const shells = (process.env.NSSA_TEST_SHELLS ?? "bash").split(" ") as (keyof typeof DRIVERS)[];

describe.each(shells)("%s", async (shell) => {
  const SCRIPT = join(tempDir(), "script");
  writeFileSync(SCRIPT, (await nssa(["completion", shell])).stdout);

  test.each([
    ["nssa wal", ["wallet"]],
    ["nssa wallet --json amm swap", ["swap-exact-input", "swap-exact-output"]],
    ["nssa wallet account new pr", ["private"]],
    ["nssa wallet token send --amount 5 --dr", ["--dry-run"]],
    ["nssa wallet token send --ur", ["--url"]],
    ["nssa wallet auth-transfer send --from d", ["dave", "dora"]],
  ])("completes %s", async (LINE, offered) => {
    const { stdout, stderr } = await run(shell, ["-c", DRIVERS[shell]], { env: { ...env, SCRIPT, LINE } });
    expect([stdout.trim().split("\n"), stderr]).toEqual([offered, ""]);
  });
});
