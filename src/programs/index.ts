// The built-in programs. Each is built the first time that it is needed, so importing this costs little.

import type { ProgramId } from "../protocol/ids.js";
import type { Program } from "../vm/program.js";
import { amm } from "./amm.js";
import { ata } from "./ata.js";
import { authenticatedTransfer } from "./authenticated-transfer.js";
import { clock } from "./clock.js";
import { faucet } from "./faucet.js";
import { builtInNameOf } from "./ids.js";
import { pinata, pinataToken } from "./pinata.js";
import { token } from "./token.js";
import { vault } from "./vault.js";

export * from "./addresses.js";
export { Pool } from "./amm.js";
export { CLOCK_ACCOUNTS, Clock } from "./clock.js";
export * from "./genesis.js";
export { Challenge, PINATA_DIFFICULTY_MAX, PINATA_PRIZE } from "./pinata.js";
export { solvePinata } from "./pinata-solver.js";
export * from "./token-data.js";
export { amm, ata, authenticatedTransfer, clock, faucet, pinata, pinataToken, token, vault };

export function builtInPrograms({ pinatas }: { readonly pinatas: boolean }): Program[] {
  return [
    authenticatedTransfer,
    token,
    amm,
    ata,
    clock,
    vault,
    faucet,
    ...(pinatas ? [pinata, pinataToken] : []),
  ];
}

export const BUILT_INS: readonly Program[] = builtInPrograms({ pinatas: true });

export function builtInNamed(name: string): Program | undefined {
  return BUILT_INS.find((program) => program.name === name);
}

export function builtInWithId(id: ProgramId): Program | undefined {
  return builtInNamed(builtInNameOf(id) ?? "");
}
