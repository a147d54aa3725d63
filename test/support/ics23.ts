import type { ProofClaim } from "../../src/state/tree/ics23.js";
import { packagePath } from "../../src/system/paths.js";
import { run } from "./cli.js";

const base64 = (bytes?: Uint8Array) => bytes && Buffer.from(bytes).toString("base64");

/** The verdict of github.com/cosmos/ics23/go on each claim, under its `SmtSpec`. */
export async function verifyWithGo(claims: readonly ProofClaim[]): Promise<boolean[]> {
  const input = JSON.stringify(
    claims.map(({ root, key, value, proof }) => ({
      root: base64(root),
      key: base64(key),
      value: base64(value),
      proof: base64(proof),
    })),
  );
  const { code, stdout, stderr } = await run("go", ["run", "."], {
    cwd: packagePath("test", "support", "ics23"),
    input,
  });
  if (code !== 0) throw new Error(`The ICS-23 checker exited with ${code}:\n${stderr}`);
  return JSON.parse(stdout);
}
