import { Argument, Command } from "commander";
import { printText } from "../../system/terminal.js";
import { completionScript, SHELLS, type Shell } from "../completion/scripts.js";
import { buildProgram } from "../main.js";

export function command(): Command {
  return new Command("completion")
    .description("Print a script that makes Tab complete nssa's commands, flags and account labels")
    .addArgument(new Argument("<shell>").choices(SHELLS))
    .addHelpText(
      "after",
      `
Examples:
  source <(nssa completion bash)      in ~/.bashrc
  source <(nssa completion zsh)       in ~/.zshrc, after compinit
  nssa completion fish | source       in ~/.config/fish/config.fish`,
    )
    .action(async (shell: Shell) => {
      printText(completionScript(shell, await buildProgram()));
    });
}
