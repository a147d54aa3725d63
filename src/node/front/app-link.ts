// The front's end of its talk with the app.
import {
  type AppMessage,
  type Channel,
  type FrontMessage,
  type Question,
  VERDICT_WAIT_MS,
  type Verdict,
} from "./messages.js";

export class AppLink {
  readonly #channel: Channel<FrontMessage, AppMessage>;
  readonly #asked = new Map<number, (answer: AppMessage | undefined) => void>();
  #nextId = 0;

  constructor(channel: Channel<FrontMessage, AppMessage>) {
    this.#channel = channel;
    channel.listen((answer) => this.#settle(answer.id, answer));
  }

  async room(): Promise<number> {
    return (await this.#ask(this.#nextId++, { kind: "room" }))?.room ?? 0;
  }

  /** Throws if the app has not given them in time. */
  async verdicts(hashes: readonly string[], sinceMs: number): Promise<readonly Verdict[]> {
    const id = this.#nextId++;
    const deadline = setTimeout(() => this.#settle(id, undefined), VERDICT_WAIT_MS).unref();
    const answer = await this.#ask(id, { kind: "verdicts", hashes, sinceMs });
    clearTimeout(deadline);
    if (!answer?.verdicts) throw new Error("The app gave no verdicts.");
    return answer.verdicts;
  }

  #ask(id: number, question: Question): Promise<AppMessage | undefined> {
    return new Promise((resolve) => {
      this.#asked.set(id, resolve);
      this.#channel.send({ id, ...question });
    });
  }

  #settle(id: number, answer: AppMessage | undefined): void {
    this.#asked.get(id)?.(answer);
    this.#asked.delete(id);
  }
}
