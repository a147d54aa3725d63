// Prizes for proof of work, on test networks. A solution names no winner, so it can be front-run.
import {
  type Account,
  assert,
  type Bool,
  bytes32,
  call,
  instruction,
  layout,
  program,
  select,
  sha256,
  u8,
  u128,
  type Word,
  word,
} from "../sdk/index.js";
import { token } from "./token.js";

export const Challenge = layout("Challenge", { difficulty: u8, seed: bytes32 });

export const PINATA_PRIZE = 150n;
export const PINATA_DIFFICULTY_MAX = 32;
export const PRIZES_SEED: Uint8Array = new Uint8Array(32);

/** Words are little-endian, so one starts with `count` zero bytes when 256^count divides it. */
function startsWithZeros(value: Word, count: Word): Bool {
  let [power, left] = [word(1), count];
  for (const bytes of [8n, 4n, 2n, 1n]) {
    [power, left] = select(left.lt(bytes), [power, left], [power.mul(256n ** bytes), left.sub(bytes)]);
  }
  return select(count.eq(16), value, value.mod(power)).eq(0);
}

function crack(challenge: Account, solution: Word): void {
  const { difficulty, seed } = challenge.read(Challenge);
  assert(difficulty.lte(PINATA_DIFFICULTY_MAX), "the challenge's difficulty is more than a hash's length");
  const { low, high } = sha256(seed, solution);
  const inLow = difficulty.min(16);
  assert(startsWithZeros(low, inLow), "the solution is wrong, or someone else has used it");
  assert(startsWithZeros(high, difficulty.sub(inLow)), "the solution is wrong, or someone else has used it");
  challenge.write(Challenge, { difficulty, seed: sha256(seed) });
}

export const pinata = program(
  "pinata",
  {
    Claim: instruction(
      {
        summary: "Wins native tokens with a solution.",
        accounts: ["pinata", "winner"],
        args: { solution: u128 },
      },
      ({ pinata, winner }, { solution }) => {
        assert(winner.isBlank.not(), "the winner's account must be initialized first");
        crack(pinata, solution);
        pinata.pay(winner, PINATA_PRIZE);
      },
    ),
  },
  { summary: "Native tokens for proof of work, on test networks." },
);

export const pinataToken = program(
  "pinata_token",
  {
    Claim: instruction(
      {
        summary: "Wins tokens with a solution.",
        accounts: ["challenge", "prizes", "winner"],
        args: { solution: u128 },
      },
      ({ challenge, prizes, winner }, { solution }) => {
        crack(challenge, solution);
        const sender = prizes.withSeed(PRIZES_SEED);
        call(token).Transfer({ sender, recipient: winner }, { amount_to_transfer: PINATA_PRIZE });
      },
    ),
  },
  { summary: "Tokens for proof of work, on test networks." },
);
