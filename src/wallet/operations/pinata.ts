import { Challenge, pinataAddress, pinataTokenAddresses, solvePinata } from "../../programs/index.js";
import { NssaError } from "../../protocol/errors.js";
import type { AccountId } from "../../protocol/ids.js";
import { isNative, NATIVE } from "../assets.js";
import { Loss, refuseLoss } from "../safety/risk.js";
import { Chooser } from "../spending/account-chooser.js";
import { type Planner, publicAccount } from "../spending/draft-planner.js";
import { type Operation, operation } from "../spending/operation.js";
import { tokenDestination } from "./token-lookup.js";

export interface PinataClaim {
  readonly to: string;
  /** By default the wallet finds one. */
  readonly solution?: bigint | undefined;
}

export function claimPinata({ to, solution }: PinataClaim): Operation {
  return operation({
    name: "claim-pinata",
    parties: { to },
    details: [solution],
    summary: ({ to }) => `claim the piñata to ${to.name}`,
    async draft(planner, { to }) {
      const pinata = pinataAddress();
      await challengeIn(planner, pinata);
      const chooser = new Chooser(planner);
      const winner = await chooser.initialized(to, await chooser.destination(to, NATIVE));
      if (!isNative(await planner.stateOf(winner))) {
        const message = `${to.name} is not an account of native tokens, so it could never spend the prize.`;
        const hint = "Claim to a new account, or to one that holds native tokens.";
        refuseLoss(new Loss("wrong-asset", message, hint), planner.options);
      }
      const args = { solution: solution ?? (await solve(planner, pinata)) };
      return planner.call({
        program: "pinata",
        instruction: "Claim",
        args,
        accounts: [publicAccount(pinata), winner],
      });
    },
  });
}

export function claimPinataToken({ to, solution }: PinataClaim): Operation {
  return operation({
    name: "claim-pinata-token",
    parties: { to },
    details: [solution],
    summary: ({ to }) => `claim the token piñata to ${to.name}`,
    async draft(planner, { to }) {
      const { challenge, prizes, definition } = pinataTokenAddresses();
      const winner = await tokenDestination(new Chooser(planner), to, {
        kind: "fungible",
        token: definition,
      });
      const args = { solution: solution ?? (await solve(planner, challenge)) };
      const accounts = [publicAccount(challenge), publicAccount(prizes), winner];
      return planner.call({ program: "pinata_token", instruction: "Claim", args, accounts });
    },
  });
}

async function challengeIn({ chain }: Planner, id: AccountId): Promise<Parameters<typeof solvePinata>[0]> {
  const challenge = Challenge.decode((await chain.client.account(id)).data);
  if (challenge) return challenge;
  throw new NssaError("no-pinata", "This chain has no piñata: only test networks do.", {
    hint: "Ask someone who has funds to pay your address or your vault.",
  });
}

async function solve(planner: Planner, id: AccountId): Promise<bigint> {
  return solvePinata(await challengeIn(planner, id), planner.chain.context.progress);
}
