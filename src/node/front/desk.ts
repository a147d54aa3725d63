// The app's end of the front: it says how much room there is, and what CheckTx has said.
import { hash } from "node:crypto";
import type { Application, Awaitable, CheckResult } from "../../app/consensus-interface.js";
import type { App } from "../../app/index.js";
import {
  type AppMessage,
  type Channel,
  type FrontMessage,
  sharedNowMs,
  VERDICT_WAIT_MS,
  type Verdict,
} from "./messages.js";

/** Checks are remembered for at least this many more: far longer than the front takes to ask. */
export const RECENT_CHECKS = 8_192;

interface Check {
  readonly startedAtMs: number;
  readonly result: Awaitable<CheckResult>;
}

export class Desk {
  #recent = new Map<string, Check>();
  #older = new Map<string, Check>();
  /** Checks that CometBFT has queued, and that have yet to reach the app. */
  readonly #awaited = new Map<
    string,
    { readonly askedAtMs: number; readonly check: Promise<Check>; arrive(check: Check): void }
  >();

  constructor(app: Pick<App, "room">, channel: Channel<AppMessage, FrontMessage>) {
    const answer = async (question: FrontMessage): Promise<Omit<AppMessage, "id">> =>
      question.kind === "room"
        ? { room: await app.room() }
        : {
            verdicts: await Promise.all(question.hashes.map((name) => this.#verdict(name, question.sinceMs))),
          };
    channel.listen((question) =>
      // A fault is for the caller of CheckTx to report.
      answer(question).then(
        (fields) => channel.send({ id: question.id, ...fields }),
        () => {},
      ),
    );
  }

  /** The same calls, which are a plain object's own, with an ear on CheckTx. */
  watching(calls: Application): Application {
    return {
      ...calls,
      checkTx: (tx, kind) => {
        if (kind === "recheck") return calls.checkTx(tx, kind);
        const check = { startedAtMs: sharedNowMs(), result: calls.checkTx(tx, kind) };
        this.#note(hash("sha256", tx, "base64"), check);
        return check.result;
      },
    };
  }

  #note(name: string, check: Check): void {
    this.#recent.set(name, check);
    this.#awaited.get(name)?.arrive(check);
    if (this.#recent.size < RECENT_CHECKS) return;
    [this.#older, this.#recent] = [this.#recent, new Map()];
    for (const [awaited, { askedAtMs }] of this.#awaited)
      if (check.startedAtMs - askedAtMs > VERDICT_WAIT_MS) this.#awaited.delete(awaited);
  }

  async #verdict(name: string, sinceMs: number): Promise<Verdict> {
    const known = this.#recent.get(name) ?? this.#older.get(name);
    const { result } = known && known.startedAtMs >= sinceMs ? known : await this.#next(name);
    const { code, codespace, log } = await result;
    return { code, codespace, log };
  }

  #next(name: string): Promise<Check> {
    const awaited = this.#awaited.get(name);
    if (awaited) return awaited.check;
    let resolve = (_: Check): void => {};
    const check = new Promise<Check>((settle) => {
      resolve = settle;
    });
    const arrive = (arrived: Check): void => {
      this.#awaited.delete(name);
      resolve(arrived);
    };
    this.#awaited.set(name, { askedAtMs: sharedNowMs(), check, arrive });
    return check;
  }
}
