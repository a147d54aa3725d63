// Passwords, recovery phrases and viewing keys come from a file, the environment, a pipe or a prompt.
// They are never arguments, which other users of the machine can see.

import { createInterface } from "node:readline";
import { Writable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { NssaError } from "../../protocol/errors.js";
import { decodeText, readTextFile } from "../../system/editable.js";
import { printNotice, printPrompt } from "../../system/terminal.js";

/** What is pasted comes at once, and what is typed does not. */
const PASTE_GAP_MS = 100;

/**
 * Asks on the terminal without showing what is typed. It reads on until `isWhole`, or an empty line. The rest of a
 * paste is always read too, since the shell would otherwise run it, and keep it in its history.
 */
export function promptHidden(question: string, isWhole?: (text: string) => boolean): Promise<string> {
  const silent = new Writable({ write: (_chunk, _encoding, done) => done() });
  const prompt = createInterface({ input: process.stdin, output: silent, terminal: true, historySize: 0 });
  printPrompt(question);
  return new Promise((resolve, reject) => {
    const lines: string[] = [];
    let pasteEnd: NodeJS.Timeout | undefined;
    const finish = (): void => {
      resolve([...lines, ...(isWhole && prompt.line ? [prompt.line] : [])].join("\n"));
      prompt.close();
    };
    prompt.on("line", (line) => {
      lines.push(line);
      clearTimeout(pasteEnd);
      if (!isWhole) return finish();
      pasteEnd = setTimeout(() => {
        if (!line.trim() || isWhole([...lines, prompt.line].join("\n"))) finish();
        else {
          printNotice("");
          printPrompt("More, or Enter to finish: ");
        }
      }, PASTE_GAP_MS);
    });
    prompt.once("SIGINT", () => prompt.close());
    prompt.once("close", () => {
      clearTimeout(pasteEnd);
      printNotice("");
      reject(new NssaError("cancelled", "Nothing was entered.", { hint: "Run the command again to retry." }));
    });
  });
}

function passwordInFile(path: string): string {
  const password = readTextFile(path).split(/\r?\n/)[0];
  if (password) return password;
  throw new NssaError("password-needed", `The first line of ${path} is empty.`, {
    hint: "Put the password there.",
  });
}

/** The password that was supplied without being asked for, if any. */
export function givenPassword(
  file: string | undefined,
  variable = "NSSA_WALLET_PASSWORD",
): string | undefined {
  return file === undefined ? process.env[variable] || undefined : passwordInFile(file);
}

export async function askPassword(): Promise<string | undefined> {
  return process.stdin.isTTY ? promptHidden("Wallet password: ") : undefined;
}

export async function askNewPassword(file: string | undefined): Promise<string> {
  const given = givenPassword(file, "NSSA_WALLET_NEW_PASSWORD");
  if (given !== undefined) return given;
  const password = process.stdin.isTTY ? await promptHidden("New password: ") : "";
  if (!password) {
    throw new NssaError("password-needed", "No new password was given.", {
      hint: "Type it on a terminal, set NSSA_WALLET_NEW_PASSWORD, or pass --new-password-file.",
    });
  }
  if (password === (await promptHidden("The same again: "))) return password;
  throw new NssaError("password-mismatch", "The two passwords differ.", {
    hint: "Nothing changed. Try again.",
  });
}

/** Gives the text, once `parse` has taken it. */
export async function readSecret(
  what: string,
  file: string | undefined,
  parse: (text: string) => unknown,
): Promise<string> {
  const isWhole = (text: string): boolean => {
    try {
      return parse(text) !== undefined;
    } catch {
      return false;
    }
  };
  const text =
    file !== undefined && file !== "-"
      ? readTextFile(file)
      : process.stdin.isTTY
        ? await promptHidden(`${what} (it is not shown): `, isWhole)
        : decodeText(await buffer(process.stdin), "The standard input");
  parse(text);
  return text;
}
