// Scripts for tab completion, made from the tree of commands.
import type { Argument, Command, Option } from 'commander';
import { shellQuoted } from './terminal-text.ts';

export const SHELLS = ['bash', 'zsh'] as const;

/** What may be typed as a value: one of some words, a path, or anything. */
type Values = readonly string[] | 'files' | 'folders';

interface Place {
  /** The words that lead here: `radgate token list`. */
  readonly path: string;
  readonly command: Command;
}

function placesFrom(command: Command, path = command.name()): Place[] {
  const below = command.commands.flatMap((child) => placesFrom(child, `${path} ${child.name()}`));
  return [{ path, command }, ...below];
}

function valuesOf({ argChoices }: Argument | Option, placeholder: string): Values {
  if (argChoices) return argChoices;
  if (/\bFILE\b/.test(placeholder)) return 'files';
  return /\bDIR\b/.test(placeholder) ? 'folders' : [];
}

function operandsOf({ commands, registeredArguments: [first] }: Command): Values {
  if (commands.length > 0) return commands.map((child) => child.name());
  return first ? valuesOf(first, first.name()) : [];
}

function flagsOf({ short, long }: Option): string[] {
  return [short, long].filter((flag) => flag !== undefined);
}

function offer(values: Values): string {
  return typeof values === 'string' ? `kind=${values}` : `offers=${shellQuoted(values.join(' '))}`;
}

/** Shell code that sets `kind` or `offers`, given `earlier` (the words so far) and `current`. */
function chooser(program: Command): string {
  const places = placesFrom(program);
  const afterFlag = places.flatMap(({ path, command }) =>
    command.options
      .filter((option) => option.required)
      .map((option) => {
        const patterns = flagsOf(option).map((flag) => `${shellQuoted(`${path}:${flag}:`)}*`);
        return `${patterns.join('|')}) ${offer(valuesOf(option, option.flags))}`;
      }),
  );
  const flags = places.map(({ path, command }) => {
    const options = command.createHelp().visibleOptions(command);
    return `${shellQuoted(`${path}:`)}*:-*) ${offer(options.flatMap(({ long }) => long ?? []))}`;
  });
  const operands = places.map(
    ({ path, command }) => `${shellQuoted(`${path}:`)}*) ${offer(operandsOf(command))}`,
  );
  return `  local place=${program.name()} previous= word= kind= offers=
  for word in "\${earlier[@]}"; do
    case "$place $word" in
      ${places.map(({ path }) => shellQuoted(path)).join('|')}) place="$place $word" ;;
    esac
    [[ $word == '=' ]] || previous=$word
  done
  case "$place:$previous:$current" in
    ${[...afterFlag, ...flags, ...operands].join(' ;;\n    ')} ;;
  esac`;
}

function forBash(program: Command): string {
  return `_radgate() {
  local current=\${COMP_WORDS[COMP_CWORD]} earlier=("\${COMP_WORDS[@]:1:COMP_CWORD-1}")
  [[ $current == '=' ]] && current=
${chooser(program)}
  COMPREPLY=()
  case $kind in
    files) compopt -o default ;;
    folders) compopt -o dirnames ;;
    *) COMPREPLY=($(compgen -W "$offers" -- "$current")) ;;
  esac
}
complete -F _radgate radgate`;
}

function forZsh(program: Command): string {
  return `#compdef radgate
_radgate() {
  local -a earlier=("\${(@)words[2,CURRENT-1]}")
  compset -P '--[^=]#=' && earlier+=("\${IPREFIX%=}")
  local current=$PREFIX
${chooser(program)}
  case $kind in
    files) _files ;;
    folders) _files -/ ;;
    *) compadd -- \${=offers} ;;
  esac
}
# Run from fpath, it is being asked for completions. Sourced, it only has to register.
if [[ $funcstack[1] == _radgate ]]; then _radgate; else compdef _radgate radgate; fi`;
}

export function completionScript(program: Command, shell: (typeof SHELLS)[number]): string {
  return shell === 'bash' ? forBash(program) : forZsh(program);
}
