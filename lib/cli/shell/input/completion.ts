import type { CompleterResult } from 'node:readline';
import { COMMAND_NAMES, findCommand, helpTopics } from '../commands/commands.ts';
import { isEdit } from '../tree/directory.ts';
import { startingWith } from '../tree/names.ts';
import type { Navigator } from '../tree/navigator.ts';
import { ShellError } from '../shell-error.ts';
import { quoteWord, splitWords } from './words.ts';

// The word being typed: one in open quotes, or what follows the last space.
const LAST_WORD = /(?<=^|\s)(?:"[^"]*|[^\s"]*)$/;

/** Each ends in what comes next: a slash after a directory, and otherwise a space. */
function candidates(words: readonly string[], folder: string, navigator: Navigator): string[] {
  const finished = (names: readonly string[]) => names.map((name) => `${name} `);
  const [first, path] = words;
  if (first === undefined) return finished(COMMAND_NAMES);
  const [command] = findCommand(first);
  if (command === 'help') return finished(helpTopics(navigator.current));
  if (isEdit(command) && path !== undefined) {
    const [directory, word] = navigator.split(path);
    return finished(directory.completeValue(word));
  }
  if (command !== 'cd' && command !== 'ls' && !isEdit(command)) return [];
  const directory = navigator.directoryAt(folder);
  const names = isEdit(command) ? directory.completeName(command) : [];
  return [...finished(names), ...directory.childNames().map((name) => `${name}/`)];
}

function completions(line: string, navigator: Navigator): CompleterResult {
  const typed = LAST_WORD.exec(line)?.[0];
  const words = splitWords(line.slice(0, line.length - (typed?.length ?? 0)));
  if (typed === undefined || words === undefined) return [[], ''];
  const word = typed.replace(/^"/, '');
  const folder = word.slice(0, word.lastIndexOf('/') + 1);
  const begun = word.slice(folder.length);
  const matches = startingWith(begun, candidates(words, folder, navigator));
  if (word === typed && !matches.some((match) => /\s./.test(match))) return [matches, begun];
  return [matches.map((match) => `${quoteWord(folder + match.slice(0, -1))} `), typed];
}

/** For readline: what the end of a line could become, and the text that this would replace. */
export function complete(line: string, navigator: Navigator): CompleterResult {
  try {
    return completions(line, navigator);
  } catch (error) {
    if (error instanceof ShellError) return [[], ''];
    throw error;
  }
}
