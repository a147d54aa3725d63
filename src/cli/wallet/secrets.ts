// Passwords, recovery phrases and viewing keys come from a file, the environment, a pipe or a prompt.
// They are never arguments, which other users of the machine can see.
import { createInterface } from "node:readline";
import { Writable } from "node:stream";
import { text } from "node:stream/consumers";
import { NssaError } from "../../protocol/errors.js";
import { readTextFile } from "../../system/editable.js";
import { printNotice, printPrompt } from "../../system/terminal.js";

/** Asks on the terminal without showing what is typed. */
export function promptHidden(question: string): Promise<string> {
  const silent = new Writable({ write: (_chunk, _encoding, done) => done() });
  const prompt = createInterface({ input: process.stdin, output: silent, terminal: true, historySize: 0 });
  printPrompt(question);
  return new Promise((resolve, reject) => {
    prompt.once("line", (line) => {
      resolve(line);
      prompt.close();
    });
    prompt.once("SIGINT", () => prompt.close());
    prompt.once("close", () => {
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

export async function readSecret(what: string, file: string | undefined): Promise<string> {
  if (file !== undefined) return readTextFile(file);
  return process.stdin.isTTY ? promptHidden(`${what} (it is not shown): `) : text(process.stdin);
}
