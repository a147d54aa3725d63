import { existsSync, mkdirSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { withLock } from "../../src/system/lock.js";
import { cachePath, packagePath, tagOf } from "../../src/system/paths.js";
import { run } from "../support/cli.js";

const COMMIT = "028e463";

async function must(command: string, args: string[], options?: Parameters<typeof run>[2]) {
  const { code, stdout, stderr } = await run(command, args, options);
  if (code !== 0) throw new Error(`${command} ${args.join(" ")} exited with ${code}:\n${stderr}${stdout}`);
  return stdout;
}

/** Builds the first release from this repository's history, once for each checkout, and gives its `nssa`. */
export async function firstRelease() {
  const folder = cachePath("releases", `${COMMIT}-${tagOf(packagePath())}`);
  await withLock(
    folder,
    () => {},
    async () => {
      if (existsSync(folder)) return;
      const draft = `${folder}.draft`;
      rmSync(draft, { recursive: true, force: true });
      mkdirSync(draft, { recursive: true });
      await must("git", ["archive", "--output", join(draft, "source.tar"), COMMIT], {
        cwd: packagePath(),
      }).catch((cause) => {
        throw new Error(
          `This test needs the commit ${COMMIT}. In a shallow clone, run \`git fetch --unshallow\`.`,
          { cause },
        );
      });
      await must("tar", ["-xf", "source.tar"], { cwd: draft });
      // Its dependencies are all among today's.
      symlinkSync(packagePath("node_modules"), join(draft, "node_modules"));
      await must(packagePath("node_modules", ".bin", "tsc"), ["-p", "tsconfig.build.json"], { cwd: draft });
      renameSync(draft, folder);
    },
  );
  const bin = join(folder, "bin", "nssa");
  return {
    bin,
    json: async (args: string[], options?: Parameters<typeof run>[2]) =>
      JSON.parse(await must(process.execPath, [bin, ...args, "--json"], options)),
  };
}
