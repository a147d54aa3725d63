// The front's end of its talk with the app.
import type { AppMessage, Channel, FrontMessage, Verdict } from "./messages.js";

export interface Turn {
  /** False if it was left first. */
  readonly entered: Promise<boolean>;
  /** Undefined if it was left first. */
  collect(hashes: readonly string[]): Promise<readonly Verdict[] | undefined>;
  leave(): void;
}

export class Turns {
  readonly #channel: Channel<FrontMessage, AppMessage>;
  /** What takes the next message of each open turn. */
  readonly #open = new Map<number, (message: AppMessage | undefined) => void>();
  #nextId = 0;

  constructor(channel: Channel<FrontMessage, AppMessage>) {
    this.#channel = channel;
    channel.listen((message) => this.#open.get(message.id)?.(message));
  }

  take(txs: number, watched: readonly string[]): Turn {
    const id = this.#nextId++;
    const ask = (message: FrontMessage): Promise<AppMessage | undefined> =>
      new Promise((resolve) => {
        this.#open.set(id, resolve);
        this.#channel.send(message);
      });
    return {
      entered: ask({ kind: "enter", id, txs, watched }).then((answer) => answer !== undefined),
      collect: async (hashes) => {
        const answer = this.#open.has(id) ? await ask({ kind: "collect", id, hashes }) : undefined;
        this.#open.delete(id);
        return answer?.kind === "verdicts" ? answer.verdicts : undefined;
      },
      leave: () => {
        this.#open.get(id)?.(undefined);
        if (this.#open.delete(id)) this.#channel.send({ kind: "leave", id });
      },
    };
  }
}
