// The built-ins' ids, which never change. Holding them here lets a client know them without building the
// programs, and without asking a node, which could name any program. A test compares them with the builds.
import { equalBytes } from "../protocol/bytes.js";
import { type ProgramId, parseId } from "../protocol/ids.js";

export const BUILT_IN_IDS = {
  authenticated_transfer: parseId("CDyCGBYttYVLPusXdo29Gwn1Fuuu2xz7scNhpsWk6A6p"),
  token: parseId("A1u6Y2NFAsjPLLSmk3aAP84FUh5SavwvsdQa8fMbtZXz"),
  amm: parseId("2TTim8KcEmkxiPxNhjMzzZfDonnQEdhwcTcGzPCUgMb4"),
  ata: parseId("D3DqD8Mx7XVyrqCeQztaUmTjTUXWCghnJzz5RG1h5W5s"),
  clock: parseId("HGw48xkxD3Re2tSShcr6ETxwPuxMSfA1kNo6D5TTkJms"),
  vault: parseId("Bp6o73xQh3n9jVPmKrBiuLSs2KBYN6FqBZZg4m3EUAuu"),
  faucet: parseId("2oaJqRkabsfvEVSQGokf2oRurJPgJUtwzeLpUrjJ6vg5"),
  pinata: parseId("2efmfNFtns3tYktBmywFgRvZTRjstv47e3qeNqrW6eAz"),
  pinata_token: parseId("7SoF14JYZbAZ4KH1KMfzne4CKQ2GmzMYsztrnXqbGk3H"),
} as const;

export type BuiltInName = keyof typeof BUILT_IN_IDS;

export const BUILT_IN_NAMES = Object.keys(BUILT_IN_IDS) as readonly BuiltInName[];

export function builtInNameOf(id: ProgramId): BuiltInName | undefined {
  return BUILT_IN_NAMES.find((name) => equalBytes(BUILT_IN_IDS[name], id));
}
