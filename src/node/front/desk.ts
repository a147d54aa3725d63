// The app's end of the front: it gives requests their turns, and tells them what CheckTx said.
import { hash } from "node:crypto";
import type { Application, Awaitable, CheckResult } from "../../app/consensus-interface.js";
import type { App } from "../../app/index.js";
import type { AppMessage, Channel, FrontMessage, Verdict } from "./messages.js";

interface Turn {
  readonly id: number;
  readonly watched: readonly string[];
  readonly verdicts: Map<string, Verdict>;
  leaveGate(): void;
  wanted?: readonly string[];
}

export class Desk {
  readonly #app: Pick<App, "enter">;
  readonly #channel: Channel<AppMessage, FrontMessage>;
  readonly #turns = new Map<number, Turn>();
  readonly #watchers = new Map<string, Set<Turn>>();

  constructor(app: Pick<App, "enter">, channel: Channel<AppMessage, FrontMessage>) {
    this.#app = app;
    this.#channel = channel;
    channel.listen((message) => this.#receive(message));
  }

  /** The same calls, which are a plain object's own, with an ear on CheckTx. */
  watching(calls: Application): Application {
    return {
      ...calls,
      checkTx: (tx, kind) => {
        const result = calls.checkTx(tx, kind);
        if (kind === "new" && this.#watchers.size > 0) this.#checking(tx, result);
        return result;
      },
    };
  }

  #checking(tx: Uint8Array, result: Awaitable<CheckResult>): void {
    const name = hash("sha256", tx, "base64");
    const turns = [...(this.#watchers.get(name) ?? [])];
    if (turns.length === 0) return;
    const note = ({ code, codespace, log }: CheckResult): void => {
      for (const turn of turns) {
        if (!turn.verdicts.has(name)) turn.verdicts.set(name, { code, codespace, log });
        this.#answerIfReady(turn);
      }
    };
    // A fault is for the caller of CheckTx to report.
    if (result instanceof Promise) result.then(note, () => {});
    else note(result);
  }

  #receive(message: FrontMessage): void {
    if (message.kind === "enter") {
      this.#enter(message.id, message.txs, message.watched);
      return;
    }
    const turn = this.#turns.get(message.id);
    if (turn && message.kind === "leave") this.#end(turn);
    if (turn && message.kind === "collect") {
      turn.wanted = message.hashes;
      this.#answerIfReady(turn);
    }
  }

  #enter(id: number, txs: number, watched: readonly string[]): void {
    const turn: Turn = { id, watched, verdicts: new Map(), leaveGate: () => {} };
    this.#turns.set(id, turn);
    turn.leaveGate = this.#app.enter(txs, () => {
      for (const name of watched)
        this.#watchers.set(name, (this.#watchers.get(name) ?? new Set<Turn>()).add(turn));
      this.#channel.send({ kind: "entered", id });
    });
  }

  #answerIfReady(turn: Turn): void {
    const { id, wanted } = turn;
    if (!wanted?.every((name) => turn.verdicts.has(name)) || !this.#turns.has(id)) return;
    this.#channel.send({
      kind: "verdicts",
      id,
      verdicts: wanted.flatMap((name) => turn.verdicts.get(name) ?? []),
    });
    this.#end(turn);
  }

  #end(turn: Turn): void {
    this.#turns.delete(turn.id);
    for (const name of turn.watched) {
      const turns = this.#watchers.get(name);
      if (turns?.delete(turn) && turns.size === 0) this.#watchers.delete(name);
    }
    turn.leaveGate();
  }
}
