// Each script holds the whole command tree, so that Tab starts no process, except to list account labels.
import type { Command } from "commander";

export const SHELLS = ["bash", "zsh", "fish"] as const;
export type Shell = (typeof SHELLS)[number];

const LIST_LABELS = "nssa wallet account list --labels";

interface Place {
  /** Such as "nssa wallet account". */
  readonly path: string;
  /** Subcommands, or the choices for an argument. */
  readonly words: readonly string[];
  readonly flags: readonly {
    long: string;
    takes: string | undefined;
    choices: readonly string[];
    help: string;
  }[];
}

function placesIn(command: Command, path = command.name()): Place[] {
  const help = command.createHelp();
  const subcommands = help.visibleCommands(command).filter((sub) => sub.name() !== "help");
  const flags = [
    ...help.visibleOptions(command),
    ...(command.parent?.parent ? inherited(command) : []),
  ].flatMap(({ long, flags, argChoices = [], description }) =>
    long ? { long, takes: /<(.+)>/.exec(flags)?.[1], choices: argChoices, help: description } : [],
  );
  const choices = command.registeredArguments.flatMap((argument) => argument.argChoices ?? []);
  return [
    { path, words: [...subcommands.map((sub) => sub.name()), ...choices], flags },
    ...subcommands.flatMap((sub) => placesIn(sub, `${path} ${sub.name()}`)),
  ];
}

/** The flags of the groups above a command, which commander takes anywhere after the group's name. */
function inherited({ parent }: Command): Command["options"] {
  return parent?.parent ? [...parent.options.filter((option) => !option.hidden), ...inherited(parent)] : [];
}

const shellQuote = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;
const fishQuote = (text: string): string => `'${text.replace(/['\\]/g, "\\$&")}'`;

/** The part that bash and zsh share: given `$before` (the words so far), it sets `$offered`, one a line. */
function posixLookup(places: readonly Place[]): string {
  const lines = (words: readonly string[]): string => `$'${words.join("\\n")}'`;
  const flagValues = places.flatMap(({ path, flags }) =>
    flags.flatMap(({ long, takes, choices }) => {
      if (takes === undefined) return [];
      const options = takes === "account" ? `$(${LIST_LABELS} "\${home[@]}" 2>/dev/null)` : lines(choices);
      return `    ${shellQuote(`${path} ${long}`)}) offered=${options}; return ;;`;
    }),
  );
  const next = places.map(
    ({ path, words, flags }) =>
      `    ${shellQuote(path)}) names=${lines(words)} flags=${lines(flags.map(({ long }) => long))} ;;`,
  );
  return `_nssa_options() {
  local place=nssa last= word names flags
  local -a home
  for word in "\${before[@]}"; do
    [[ $last == --home ]] && home=(--home "$word")
    case "$place $word" in
      ${places.map(({ path }) => shellQuote(path)).join("|")}) place="$place $word" ;;
    esac
    last=$word
  done
  case "$place $last" in
${flagValues.join("\n")}
  esac
  case $place in
${next.join("\n")}
  esac
  if [[ $current == -* ]]; then offered=$flags; else offered=$names; fi
}`;
}

function bashScript(places: readonly Place[]): string {
  return `${posixLookup(places)}
_nssa() {
  local before=("\${COMP_WORDS[@]:1:COMP_CWORD-1}") current=\${COMP_WORDS[COMP_CWORD]} offered= option
  _nssa_options
  COMPREPLY=()
  while IFS= read -r option; do
    [[ -n $option && $option == "$current"* ]] && COMPREPLY+=("\${option// /\\\\ }")
  done <<<"$offered"
  return 0
}
complete -o default -F _nssa nssa bin/nssa
`;
}

function zshScript(places: readonly Place[]): string {
  return `${posixLookup(places)}
_nssa() {
  local -a before
  local current=$PREFIX offered=
  before=("\${(@)words[2,CURRENT-1]}")
  _nssa_options
  if [[ -n $offered ]]; then compadd -- "\${(@f)offered}"; else _files; fi
}
compdef _nssa nssa
`;
}

function fishScript(places: readonly Place[]): string {
  const rules = places.flatMap(({ path, words, flags }) => {
    const rule = `complete -c nssa -n ${fishQuote(`_nssa_at "${path}"`)}`;
    const flagRules = flags.map(({ long, takes, choices, help }) => {
      const options = takes === "account" ? `(${LIST_LABELS} 2>/dev/null)` : choices.join(" ");
      const value = takes === undefined ? "" : options ? ` -x -a ${fishQuote(options)}` : " -r";
      return `${rule} -l ${long.slice(2)}${value} -d ${fishQuote(help)}`;
    });
    return words.length > 0 ? [`${rule} -f -a ${fishQuote(words.join(" "))}`, ...flagRules] : flagRules;
  });
  return `set -g _nssa_places ${places.map(({ path }) => fishQuote(path)).join(" ")}
function _nssa_at
  set -l place nssa
  for word in (commandline -opc)
    contains -- "$place $word" $_nssa_places; and set place "$place $word"
  end
  test "$place" = "$argv[1]"
end
${rules.join("\n")}
`;
}

export function completionScript(shell: Shell, program: Command): string {
  return { bash: bashScript, zsh: zshScript, fish: fishScript }[shell](placesIn(program));
}
