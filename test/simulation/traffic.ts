// Actions become signed transactions here, and some of them go wrong on the way.

import { concatBytes, toHex } from "../../src/protocol/bytes.js";
import { decodeTransaction, encodeTransaction } from "../../src/protocol/transaction-codec.js";
import type { MockChain, TxOptions } from "../support/chain.js";
import type { Seeded } from "../support/seeded.js";
import { type Action, openingActions, randomAction } from "./actions.js";
import { type Books, type Intent, type Moment, runIntent } from "./model.js";
import { ballotActions, deployGovernance } from "./voting.js";
import { keyOf, PEOPLE, type World } from "./world.js";

export class Traffic {
  readonly #intents = new Map<string, Intent>();

  constructor(
    readonly random: Seeded,
    readonly world: World,
  ) {}

  intentOf(bytes: Uint8Array) {
    return this.#intents.get(toHex(bytes))!;
  }

  opening(chain: MockChain, books: Books, moment: Moment) {
    const expected = books.copy();
    return [...openingActions(), deployGovernance].map((action) =>
      this.#send(this.#sign(chain, expected, action), expected, moment),
    );
  }

  /** Each is signed as if those before it had run. */
  next(chain: MockChain, books: Books, moment: Moment) {
    const expected = books.copy();
    const ballots = ballotActions(this.random, expected, moment.height).map((action) =>
      this.#send(this.#sign(chain, expected, action), expected, moment),
    );
    const others = this.random.times(this.random.below(14), () =>
      this.#send(this.#choose(chain, expected, moment), expected, moment),
    );
    return [...ballots, ...others];
  }

  #send(intent: Intent, expected: Books, moment: Moment) {
    this.#intents.set(toHex(intent.bytes), intent);
    runIntent(expected, intent, moment);
    return intent.bytes;
  }

  #choose(chain: MockChain, books: Books, { timeMs }: Moment): Intent {
    const { random } = this;
    if (random.chance(4)) return random.pick([...this.#intents.values()]);
    if (random.chance(4)) {
      const proved = random.pick(this.world.proved);
      return random.chance(70) ? proved : spoiled(proved, "bad proof", forged(proved.bytes, random));
    }
    const who = random.pick(PEOPLE);
    const action = randomAction(random, who, timeMs);
    const fee = random.chance(50) ? 0n : random.chance(95) ? 1n + random.bits(12) : 10n ** 12n;
    const sign = (options?: TxOptions, skew = 0n) =>
      this.#sign(chain, books, action, { payer: fee > 0n ? who : undefined, fee, skew, options });
    const intent = sign();
    if (random.chance(85)) return intent;
    const { bytes } = intent;
    return random.pick([
      () => sign({}, 1n + BigInt(random.below(2))),
      () => spoiled(intent, "other chain", sign({ chainId: "elsewhere" }).bytes),
      () => spoiled(intent, "no gas", sign({ gas: 1n }).bytes),
      () => spoiled(intent, "cut short", bytes.subarray(0, random.below(bytes.length))),
      () => spoiled(intent, "run long", concatBytes(bytes, random.bytes(1))),
      () => spoiled(intent, "junk", random.bytes(random.below(200))),
      // The last witness ends with 32 bytes of key, after its signature.
      () =>
        intent.signers.length > 0
          ? spoiled(intent, "bad signature", bytes.with(-40, bytes.at(-40)! ^ 1))
          : intent,
    ])();
  }

  #sign(chain: MockChain, books: Books, action: Action, terms: Terms = {}): Intent {
    const { payer, fee = 0n, skew = 0n, options } = terms;
    const signers = [...new Set(payer ? [payer, ...action.signers] : action.signers)];
    const nonces = signers.map((name) => books.get(`nonce/${name}`) + skew);
    const gas = action.kind === "deployment" ? 120_000n : 10_000n;
    const bytes = action.build(chain, { signers: signers.map(keyOf), nonces, fee, gas, ...options });
    return { kind: action.kind, bytes, signers, nonces, fee, effect: action.effect };
  }
}

type Terms = { payer?: string; fee?: bigint; skew?: bigint; options?: TxOptions };

const spoiled = (intent: Intent, kind: string, bytes: Uint8Array): Intent => ({
  ...intent,
  kind,
  bytes,
  effect: undefined,
});

function forged(bytes: Uint8Array, random: Seeded) {
  const tx = decodeTransaction(bytes);
  if (tx.kind !== "private") throw new Error("Only a private transaction has a proof.");
  const accounts = tx.proof.accounts.map(({ proof }) => ({ proof, link: random.bits(250) }));
  return encodeTransaction({ ...tx, proof: { ...tx.proof, accounts } });
}
